"""The names of the fields in a JSON document."""


def fields_of(data, closed=(), by_id=(), path=""):
    """As dotted paths. What is inside a `closed` field is left out, and the keys of a field `by_id` become a star."""
    if isinstance(data, list):
        return {field for item in data for field in fields_of(item, closed, by_id, path)}
    found = set()
    for key, value in data.items() if isinstance(data, dict) else ():
        field = f"{path}.{'*' if path.rpartition('.')[2] in by_id else key}".removeprefix(".")
        found |= {field} if key in closed else {field, *fields_of(value, closed, by_id, field)}
    return found
