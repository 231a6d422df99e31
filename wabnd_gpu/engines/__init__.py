"""Opens a device or a cluster, and turns a request into the integers that it works on."""
