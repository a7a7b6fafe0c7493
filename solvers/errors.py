"""The error of a policy whose answer is not allowed."""


class BrokenRuleError(ValueError):
    """Its message says which rule, in words meant for the policy's author."""
