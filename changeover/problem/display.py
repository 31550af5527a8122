"""Where the package's top level plugs in the drawing of a result, which belongs to a higher layer."""

from collections.abc import Callable
from typing import Any

# From an instance and its result to HTML, for a notebook.
result_as_html: Callable[[Any, Any], str | None] | None = None
