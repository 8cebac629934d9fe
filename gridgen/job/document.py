"""Reads YAML into nodes. Only the parser's events are used: nothing in a job can construct an object."""

import re
from collections.abc import Iterator
from dataclasses import replace

import yaml

from gridgen.errors import GridgenError
from gridgen.job.node import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY, Node, add_entry

_NULLS = ("", "~", "null", "Null", "NULL")
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map"))}
# Text copied from a web page is indented with no-break spaces, which YAML would take as part of a word.
_PASTED_SPACES = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)
_MARKDOWN_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)


def parse_yaml(text: str, name: str) -> Node:
    """The one document in `text`. `name` is what errors call the file."""
    text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), _MARKDOWN_FENCE.sub("", text))
    if stray := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, stray.start()) + 1
        raise GridgenError(f"{name}, line {line}: a job cannot hold the character {stray[0]!r}.")
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    try:
        return _Composer(events, name).document()
    except yaml.MarkedYAMLError as error:
        raise GridgenError(_syntax_message(error, text, name)) from None


class _Composer:
    def __init__(self, events: Iterator[yaml.Event], name: str) -> None:
        self.events, self.name = events, name
        self.anchors: dict[str, tuple[Node, int]] = {}  # each with the number of values that it stands for
        self.count = 0

    def document(self) -> Node:
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        roots = (self.node(next(self.events), 0) for _ in starts)
        filled = (root for root in roots if root.value is not None)
        first, second = next(filled, None), next(filled, None)
        if first is None:
            raise GridgenError(f"{self.name} is empty. `gridgen init` prints a job to start from.")
        if second is not None:
            second.fail("a second YAML document starts here. Keep one job a file.")
        return first

    def node(self, event: yaml.Event, depth: int) -> Node:
        assert isinstance(event, yaml.NodeEvent) and event.start_mark
        here = Node(None, f"{self.name}, line {event.start_mark.line + 1}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                here.fail(f"*{event.anchor} is not defined above. Put quotes round text that starts with *.")
            node, size = self.anchors[event.anchor]
            self._count(size, here)
            return node
        if depth > MAX_DEPTH:
            here.fail(TOO_DEEP)
        if (tag := getattr(event, "tag", None)) not in _HARMLESS_TAGS:
            here.fail(f"a job takes no YAML tags; remove {tag!r:.60}.")
        before = self.count
        self._count(1, here)
        node = Node(self._value(event, depth), here.place)
        if event.anchor:
            self.anchors[event.anchor] = node, self.count - before
        return node

    def _value(self, event: yaml.NodeEvent, depth: int) -> object:
        if isinstance(event, yaml.ScalarEvent):
            return None if not event.style and event.value in _NULLS else event.value
        children = []
        while not isinstance(child := next(self.events), yaml.CollectionEndEvent):
            children.append(self.node(child, depth + 1))
        return children if isinstance(event, yaml.SequenceStartEvent) else _mapping(children)

    def _count(self, values: int, here: Node) -> None:
        self.count += values
        if self.count > MAX_VALUES:
            here.fail(TOO_MANY)


def _mapping(keys_and_values: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for key, value in zip(keys_and_values[::2], keys_and_values[1::2], strict=True):
        add_entry(entries, key.text("a key"), replace(value, place=key.place))
    for merged in entries.pop("<<").items() if "<<" in entries else ():
        if not isinstance(merged.value, dict):
            merged.fail("<< merges mappings only.")
        for name, value in merged.value.items():
            entries.setdefault(name, value)
    return entries


def _syntax_message(error: yaml.MarkedYAMLError, text: str, name: str) -> str:
    lines = text.rstrip().split("\n")
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    began = error.context_mark.line if error.context_mark else line
    if "nesting depth" in (error.problem or ""):  # libyaml looks ahead, and may meet its own limit first
        return f"{name}, line {line + 1}: {TOO_DEEP}"
    context = f" ({error.context} from line {began + 1})" if began < line else ""
    if "\t" in lines[line]:
        hint = "Indent with spaces, not tabs."
    elif "\\" in lines[line]:
        hint = "Put a path with backslashes in single quotes."
    elif "*" in lines[line]:
        hint = "Put quotes round text that starts with *."
    else:
        hint = "Check the indentation, brackets, quotes and the space after each colon."
    return f"{name}, line {line + 1}: not valid YAML: {error.problem}{context}. {hint}"
