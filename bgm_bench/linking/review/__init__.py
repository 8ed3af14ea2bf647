"""One offline page on which to check the matches. Users' text reaches it as data, never as markup."""
