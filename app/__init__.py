"""The HTTP service and the command line. Internal: the routes and the commands are the interface."""
