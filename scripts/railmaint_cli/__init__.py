"""The ``railmaint`` command.

``main`` registers the subcommands, each of which has a module of its own name. A subcommand reads
its flags, makes one call into a package below, and prints through ``output``. The ``*_flags``
modules hold the flags that several subcommands share.
"""
