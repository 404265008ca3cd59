/* Runs Collier and OneLOop one thread at a time, and keeps them from printing or ending the program.
 *
 * Both write banners to unit 6 that no setting turns off, and redirecting that unit or its descriptor would swallow
 * the host's output too. So the library's own imports of the Fortran runtime's output and exit routines are pointed
 * to the hooks below. These act only on a thread that is inside ol2loop_run_guarded, and pass all other calls on.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum outcome { QUIET = 0, WROTE = 1, STOPPED = 2 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local bool is_guarded;
static bool has_written;
static jmp_buf escape;

static void lock(void) { pthread_mutex_lock(&mutex); }
static void unlock(void) { pthread_mutex_unlock(&mutex); }

/* A fork waits for the running call, so that the child inherits a free lock and a library at rest. */
__attribute__((constructor)) static void prepare_for_forks(void) { pthread_atfork(lock, unlock, unlock); }

int ol2loop_run_guarded(void (*task)(void*), void* context) {
    volatile enum outcome outcome = STOPPED;
    lock();
    is_guarded = true;
    has_written = false;
    if (setjmp(escape) == 0) {
        task(context);
        outcome = has_written ? WROTE : QUIET;
    }
    is_guarded = false;
    unlock();
    return outcome;
}

static void swallow(void) { has_written = true; }
static void leave(void) { longjmp(escape, 1); }

/* Name in libgfortran, what to do instead, parameters, arguments. */
#define HOOKS(X)                                                                                      \
    X(st_write, swallow, (void* io), (io))                                                            \
    X(st_write_done, swallow, (void* io), (io))                                                       \
    X(transfer_integer_write, swallow, (void* io, void* item, int kind), (io, item, kind))            \
    X(transfer_logical_write, swallow, (void* io, void* item, int kind), (io, item, kind))            \
    X(transfer_real_write, swallow, (void* io, void* item, int kind), (io, item, kind))               \
    X(transfer_real128_write, swallow, (void* io, void* item, int kind), (io, item, kind))            \
    X(transfer_complex_write, swallow, (void* io, void* item, int kind), (io, item, kind))            \
    X(transfer_complex128_write, swallow, (void* io, void* item, int kind), (io, item, kind))         \
    X(transfer_character_write, swallow, (void* io, void* item, size_t size), (io, item, size))       \
    X(transfer_array_write, swallow, (void* io, void* item, int kind, size_t size), (io, item, kind, size)) \
    X(stop_string, leave, (const char* text, size_t size, bool quiet), (text, size, quiet))           \
    X(stop_numeric, leave, (int code, bool quiet), (code, quiet))

#define DEFINE_HOOK(name, instead, parameters, arguments) \
    static void(*original_##name) parameters;             \
    static void hook_##name parameters {                  \
        if (is_guarded) instead();                        \
        else original_##name arguments;                   \
    }
HOOKS(DEFINE_HOOK)

#define LIST_HOOK(name, ...) {"_gfortran_" #name, (void*)hook_##name, (void**)&original_##name},
static const struct hook {
    const char* name;
    void* replacement;
    void** original;
} hooks[] = {HOOKS(LIST_HOOK)};

static uintptr_t dynamic_value(const struct link_map* map, Elf64_Sxword tag) {
    for (const Elf64_Dyn* entry = map->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag) return entry->d_un.d_val;
    return 0;
}

static const void* dynamic_table(const struct link_map* map, Elf64_Sxword tag) {
    uintptr_t address = dynamic_value(map, tag);
    /* glibc has made these addresses absolute; musl leaves them relative. */
    return (const void*)(address < map->l_addr ? map->l_addr + address : address);
}

static bool install_hooks(void* library, const struct link_map* map, Elf64_Sxword table, Elf64_Sxword table_size) {
    const Elf64_Rela* imports = dynamic_table(map, table);
    const Elf64_Sym* symbols = dynamic_table(map, DT_SYMTAB);
    const char* names = dynamic_table(map, DT_STRTAB);
    uintptr_t page = sysconf(_SC_PAGESIZE);
    for (size_t i = 0; i < dynamic_value(map, table_size) / sizeof *imports; i++) {
        const char* name = names + symbols[ELF64_R_SYM(imports[i].r_info)].st_name;
        uintptr_t slot = map->l_addr + imports[i].r_offset;
        for (const struct hook* hook = hooks; hook < hooks + sizeof hooks / sizeof *hooks; hook++) {
            if (strcmp(name, hook->name) != 0) continue;
            if (mprotect((void*)(slot - slot % page), page, PROT_READ | PROT_WRITE) != 0) return false;
            *hook->original = dlsym(library, name);
            *(void**)slot = hook->replacement;
        }
    }
    return true;
}

/* The library at `path` with the hooks in place, or NULL. It is never closed. */
void* ol2loop_open_guarded(const char* path) {
    struct link_map* map;
    void* library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    bool is_hooked = library && dlinfo(library, RTLD_DI_LINKMAP, &map) == 0 &&
                     install_hooks(library, map, DT_JMPREL, DT_PLTRELSZ) &&
                     install_hooks(library, map, DT_RELA, DT_RELASZ);
    return is_hooked ? library : NULL;
}
