"""Everything that is built on the core. Each part enters through an entry point."""
