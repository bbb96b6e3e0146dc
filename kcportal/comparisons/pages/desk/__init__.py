"""The review desk: where the pilot weighs methods and exclusions, and decides."""
