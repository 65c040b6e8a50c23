"""lbr and its peers: how each is loaded, started, timed and interrupted."""
