"""The version of this code. An install's metadata may be older, or change while a study runs."""

VERSION = "0.3.0"
