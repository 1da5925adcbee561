"""From data files, as people and publishers save them, to one dated table of model variables."""
