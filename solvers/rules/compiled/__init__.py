"""The floor under a rule, as one compiled kernel that gives the same completions.

It repeats `twin.floor` and `twin.control.dispatching`, function for function and under the same
names. Those are the reference: a change to what they do must be made here too, or be listed in
`twin.api.compiled.limits`.
"""
