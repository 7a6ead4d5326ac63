"""Files in and out. One module for each family of formats; `registry` tells them apart."""
