"""Published experiments, each a configuration of the one yearly loop."""
