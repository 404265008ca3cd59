"""Tables of momenta, as people, programs and spreadsheets save them."""
