"""Creating and amending the protocol. `amending.amend` stores every amendment."""
