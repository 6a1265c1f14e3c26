"""XML from a stranger: no entities, and limits on size and depth."""

from typing import IO, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from dawbridge.formats.projects.damage import DEEPEST, LARGEST_XML, MOST_ELEMENTS, PastLimit

_PIECE = 1 << 22


def parse_xml(stream: IO[bytes], root: str) -> Element:
    """`stream` is read twice, so that a file that unpacks to too much is refused before any memory goes on it."""
    size = tags = 0
    while piece := stream.read(_PIECE):
        size, tags = size + len(piece), tags + piece.count(b"<")
        if size > LARGEST_XML or tags > MOST_ELEMENTS:
            raise PastLimit(f"it unpacks to over {LARGEST_XML >> 20} MB or {MOST_ELEMENTS:,} tags of XML")
    stream.seek(0)
    builder, parser, depth = TreeBuilder(insert_comments=True), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > DEEPEST:
            raise PastLimit(f"its XML is nested over {DEEPEST} deep")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*_: object) -> NoReturn:
        raise ValueError("it declares XML entities, which no DAW does")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse
    parser.CharacterDataHandler, parser.CommentHandler = builder.data, builder.comment
    try:
        parser.Parse(stream.read(), True)
    except expat.ExpatError as error:
        raise ValueError(error) from None
    if (tree := builder.close()).tag != root:
        raise ValueError(f"it begins with <{tree.tag}>, not <{root}>")
    return tree


def child(element: Element, *paths: str) -> Element:
    """The first of these that is there."""
    for path in paths:
        if (found := element.find(path)) is not None:
            return found
    raise ValueError(f"<{element.tag}> has no {paths[0]}")


def attribute(element: Element, path: str, name: str) -> str | None:
    found = element.find(path)
    return None if found is None else found.get(name)
