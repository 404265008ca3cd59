# The tiles of tile.h. They differ only in their length, so Cython is told their methods once.

cdef extern from "tile.h" nogil:
    ctypedef void separate "__attribute__((noinline)) void"  # for a function whose loop needs all the registers
    const int TILE_UNIT "tile_unit"
    const int LONGEST_TILE "longest_tile"
    void split_pairs(const real*, const real*, const real*, const real*, void*, void*)

    cppclass Tile4 "Tile<4>":
        void clear()
        void add(real, const real*)
        void subtract(real, const real*)
        void add_product(const Lanes4&, const Lanes4&)
        void subtract_product(const Lanes4&, const Lanes4&)
        void add_tile(const Tile4&)
        real lane(int)
        void scatter(real*, const int*, int, bint, ...)

    cppclass Units1 "TileOf<1>"(Tile4):
        pass
    cppclass Units2 "TileOf<2>"(Tile4):
        pass
    cppclass Units3 "TileOf<3>"(Tile4):
        pass
    cppclass Units4 "TileOf<4>"(Tile4):
        pass
    cppclass Units5 "TileOf<5>"(Tile4):
        pass
    cppclass Units6 "TileOf<6>"(Tile4):
        pass
    cppclass Units7 "TileOf<7>"(Tile4):
        pass
    cppclass Units8 "TileOf<8>"(Tile4):
        pass
    cppclass Units9 "TileOf<9>"(Tile4):
        pass
    cppclass Units10 "TileOf<10>"(Tile4):
        pass
    cppclass Units11 "TileOf<11>"(Tile4):
        pass
    cppclass Units12 "TileOf<12>"(Tile4):
        pass

ctypedef fused tile:
    Tile4
    Units1
    Units2
    Units3
    Units4
    Units5
    Units6
    Units7
    Units8
    Units9
    Units10
    Units11
    Units12
