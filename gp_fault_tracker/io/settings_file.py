"""Read and write settings as ROS 2 parameter files."""

from __future__ import annotations

import difflib
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import yaml

from gp_fault_tracker.declaration import Value
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.settings import DECLARATIONS, ROS_OWN, Settings, declaration_of
from gp_fault_tracker.zone import ZONE, ZONES

_log = logging.getLogger(__name__)

NODE_NAME = "gp_fault_tracker"
MAX_BYTES = 256_000
"""Far more than a whole robot's parameters. A larger file is the wrong one."""
_MAX_DEPTH = 20
"""Levels of nesting, which keeps a wrong file from exhausting the stack."""
_SECTION = "ros__parameters"
_BOOLEANS = dict.fromkeys(("y", "yes", "true", "on"), True) | dict.fromkeys(
    ("n", "no", "false", "off"), False
)


def load_settings(path: Path | None = None, assignments: Sequence[str] = ()) -> Settings:
    """Return the defaults, overridden by a parameter file and then by ``NAME=VALUE`` words."""
    changes = {} if path is None else _read(path)
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set {assignment}: write NAME=VALUE")
        name = name.removesuffix(":")  # ROS writes name:=value.
        is_text = name in DECLARATIONS and isinstance(DECLARATIONS[name].default, str)
        try:
            changes[name] = text if is_text else _value(_compose(text.encode()), name)
        except InputError as error:
            raise InputError(f"--set {assignment}: {error}") from None
    try:
        return Settings().updated(changes)
    except InputError as error:
        sources = ([str(path)] if path else []) + ["--set"] * bool(assignments)
        raise InputError(f"{' or '.join(sources)}: {error}") from None


def format_settings(settings: Settings) -> str:
    """Return a commented parameter file that any node name and namespace will load."""
    lines, last_group = ["/**:", f"  {_SECTION}:"], ""
    for name, value in settings.as_dict().items():
        declared, (group, key) = declaration_of(name), name.split(".")
        key = format_value(key) if key.lower() in (*_BOOLEANS, "null") else key
        if group != last_group:
            lines += [""] * bool(last_group) + [f"    {group}:"]
        last_group = group
        remark = declared.allowed + ("; read at start-up only" if declared.fixed else "")
        unset = "# " * (value == ())  # An empty list has no type, so ros2 launch refuses it.
        lines += [
            f"      # {declared.description}",
            f"      {unset}{key}: {format_value(value)}  # {remark}",
        ]
    if not settings.zones:
        lines += ["", "    # zones:", f"    #   # {ZONE.description}"]
        lines += ["    #   door: [2.0, -1.0, 2.0, 1.0]"]
    return "\n".join(lines) + "\n"


def format_value(value: Value) -> str:
    """Write a value so that every YAML reader gives it the same type."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(format_value, value))}]"
    if isinstance(value, str):
        return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=MAX_BYTES).strip()
    if isinstance(value, bool):
        return str(value).lower()
    return re.sub(r"^(-?\d+)e", r"\1.0e", repr(value))


def _read(path: Path) -> dict[str, object]:
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"a parameter file may have at most {MAX_BYTES} bytes")
        sections = list(_sections(_compose(_as_unicode(content, path)), ""))
        return {
            name: _value(node, name)
            for section in _ours(sections)
            for name, node in _flatten(section, "")
            if _is_meant_for_us(name, path)
        }
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _as_unicode(content: bytes, path: Path) -> bytes:
    """Blank the bytes of a Windows code page in comments. In a value they could be any letter."""
    with suppress(UnicodeDecodeError):
        content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8")
        return content
    comment = rb"""(?m)^((?:[^#"'\n]|"[^"\n]*"|'[^'\n]*')*?(?<!\S)#)(.*)"""
    blanked = re.sub(comment, lambda found: found[1] + b" " * len(found[2]), content)
    _log.warning("%s: save it as UTF-8 for ros2 launch, which reads nothing else", path)
    return blanked


def _compose(content: bytes) -> yaml.Node | None:
    """Parse without typing the scalars: ROS types them by rules of its own."""
    try:
        depth = 0
        for event in yaml.parse(content, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.AliasEvent):
                raise InputError("ROS does not read YAML aliases; write the value out")
            if depth > _MAX_DEPTH:
                raise InputError(f"nested more than {_MAX_DEPTH} deep")
        root: yaml.Node | None = yaml.compose(content, yaml.BaseLoader)
    except yaml.reader.ReaderError as error:
        raise InputError(f"byte {error.position} is not text; save the file as UTF-8") from None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{line}not valid YAML: {error.problem}") from None
    return root


def _sections(node: yaml.Node | None, prefix: str) -> Iterator[tuple[str, yaml.Node]]:
    """Yield each block of parameters with the full name of the node that it is for."""
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"settings must stand under '/**:' and then '{_SECTION}:'")
    for key, value in node.value:
        if key.value == _SECTION and prefix:
            yield prefix, value
        else:
            yield from _sections(value, f"{prefix}/{str(key.value).strip('/')}")


def _ours(sections: list[tuple[str, yaml.Node]]) -> list[yaml.Node]:
    """Choose the blocks that the node would load, in whichever one namespace the file has."""
    names = {name for name, _ in sections if name.endswith(f"/{NODE_NAME}") and "*" not in name}
    if len(names) > 1 and f"/{NODE_NAME}" not in names:
        raise InputError(f"it has settings for several trackers ({', '.join(sorted(names))})")
    ours = names.pop() if len(names) == 1 else f"/{NODE_NAME}"
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    chosen = [
        section
        for name, section in sections
        if re.fullmatch(
            "".join(wildcards.get(p, re.escape(f"/{p}")) for p in name.split("/")[1:]), ours
        )
    ]
    if not chosen:
        found = ", ".join(name for name, _ in sections) or "no node"
        raise InputError(f"its settings are for {found}; put them under '/**' or '{NODE_NAME}'")
    return chosen


def _flatten(node: yaml.Node, prefix: str) -> Iterator[tuple[str, yaml.Node]]:
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            yield from _flatten(value, f"{prefix}.{key.value}".lstrip("."))
    elif prefix:
        yield prefix, node


def _is_meant_for_us(name: str, path: Path) -> bool:
    """Let through settings and their misspellings. A ``/**`` block also serves other nodes."""
    if name.startswith(ROS_OWN):
        return False
    group = f"{name.split('.')[0]}."
    lookalikes = [*DECLARATIONS, *(known.split(".")[1] for known in DECLARATIONS)]
    is_in_a_group = name.startswith(ZONES) or any(known.startswith(group) for known in DECLARATIONS)
    if is_in_a_group or difflib.get_close_matches(name.lower()[:100], lookalikes, cutoff=0.8):
        return True
    _log.warning("%s: %r is not a setting of the tracker, and is left out", path, name)
    return False


def _value(node: yaml.Node | None, name: str) -> object:
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, name) for item in node.value]
    if not isinstance(node, yaml.ScalarNode) or not (node.value or node.style):
        raise InputError(f'{name} has no value; empty text is written ""')
    text: str = node.value
    if node.style:
        return text
    if re.fullmatch(r"[-+]?0[0-7]+", text):
        return int(text, 8)  # As C's strtol, which ROS uses, reads it.
    if "_" not in text and text.isascii():
        for number in (lambda: int(text, 0), lambda: float(text)):
            with suppress(ValueError):
                return number()
    return _BOOLEANS.get(text.lower(), text)
