"""Keys and values for the scenario files that studies write."""

import json
import re
from collections.abc import Mapping

from twin.analysis.files.text import to_text


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z_]+", key) else toml_value(key)


def toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{toml_key(str(key))} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, str):  # JSON's escapes are TOML's, but for that of DEL
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return to_text(value)
