"""The controller: it asks a policy and pushes the answer to the floor."""
