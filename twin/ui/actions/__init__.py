"""Everything that a page can ask for. A bad entry raises `InputError` and changes nothing."""
