"""Changes to the spec that would break a program written against an earlier one."""

from math import inf

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def breaks(old, new):
    return list(_Comparison(old, new).of_operations())


def _followed(node, spec):
    while "$ref" in node:
        *_, section, name = node["$ref"].split("/")
        node = spec["components"][section][name] | {key: value for key, value in node.items() if key != "$ref"}
    return node


def _members(schema, spec):
    """A union's alternatives, each by its JSON type and `type` tag."""
    schema = _followed(schema, spec)
    if choices := schema.get("oneOf") or schema.get("anyOf"):
        return [member for choice in choices for member in _members(choice, spec)]
    return [((schema.get("type"), schema.get("properties", {}).get("type", {}).get("const")), schema)]


def _untagged(sort, schema):
    """A tag that may be left out does not part an object from what it was without one."""
    return sort if "type" in schema.get("required", ()) else (sort[0], None)


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new, self.known = old, new, {}

    def of_operations(self):
        for path, methods in self.old["paths"].items():
            for method, before in methods.items():
                after = self.new["paths"].get(path, {}).get(method)
                changes = ["is gone"] if after is None else self.of_operation(before, after)
                yield from (f"{method} {path}: {change}" for change in changes)

    def of_operation(self, before, after):
        yield from (
            f"{key} changed" for key in ("operationId", "security", "tags") if before.get(key) != after.get(key)
        )
        yield from self.of_schema(_parameters(before), _parameters(after), is_sent=True)
        if "requestBody" in before:
            yield from self.of_content(before["requestBody"], after.get("requestBody", {}), is_sent=True)
        elif after.get("requestBody", {}).get("required"):
            yield "now needs a body"
        for status, answer in before["responses"].items():
            if status not in after["responses"]:
                yield f"no longer answers {status}"
            else:
                yield from self.of_content(
                    _followed(answer, self.old), _followed(after["responses"][status], self.new), is_sent=False
                )

    def of_content(self, before, after, is_sent):
        for media_type, content in before.get("content", {}).items():
            if media_type not in after.get("content", {}):
                yield f"{media_type} is gone"
            else:
                yield from self.of_schema(
                    content.get("schema", {}), after["content"][media_type].get("schema", {}), is_sent
                )

    def of_schema(self, before, after, is_sent):
        """What is sent must still be accepted. What is received must keep its fields, and gain no new JSON type."""
        if not before.keys() & {"$ref", "oneOf"}:
            return list(self.of_union(before, after, is_sent))
        if (key := (repr(before), repr(after), is_sent)) not in self.known:
            self.known[key] = []  # a schema may refer to itself
            self.known[key] = list(self.of_union(before, after, is_sent))
        return self.known[key]

    def of_union(self, before, after, is_sent):
        if is_sent and "default" in before and before["default"] != after.get("default"):
            yield "its default changed"
        old_members, new_members = _members(before, self.old), _members(after, self.new)
        old_types = {json_type for (json_type, _), _ in old_members}
        if not is_sent and None not in old_types:
            yield from (f"may now be {json_type}" for (json_type, _), _ in new_members if json_type not in old_types)
        for sort, member in old_members:
            alike = [other for other_sort, other in new_members if sort in (other_sort, _untagged(other_sort, other))]
            outcomes = [list(self.of_member(member, other, is_sent)) for other in alike]
            if outcomes:
                yield from min(outcomes, key=len)
            elif is_sent or sort[1] is not None:
                yield f"{sort[1] or sort[0]} is gone"

    def of_member(self, before, after, is_sent):
        if is_sent:
            yield from (f"{key} rose" for key in LOWER_BOUNDS if after.get(key, -inf) > before.get(key, -inf))
            yield from (f"{key} fell" for key in UPPER_BOUNDS if after.get(key, inf) < before.get(key, inf))
            yield from (
                f"{key} changed" for key in ("pattern", "format") if after.get(key, before.get(key)) != before.get(key)
            )
        old_choices, new_choices = (
            schema.get("enum", [schema["const"]] if "const" in schema else None) for schema in (before, after)
        )
        if new_choices is not None and (is_sent or old_choices is not None):
            yield from (f"{choice} is gone" for choice in old_choices or ["free text"] if choice not in new_choices)
        was_required, is_required = set(before.get("required", ())), set(after.get("required", ()))
        for name in sorted(is_required - was_required if is_sent else was_required - is_required):
            yield f"{name}: {'is now required' if is_sent else 'may now be absent'}"
        new_parts = _parts(after)
        for name, schema in _parts(before).items():
            changes = self.of_schema(schema, new_parts[name], is_sent) if name in new_parts else ["is gone"]
            yield from (f"{name}: {change}" for change in changes)


def _parts(schema):
    inner = {key: schema[key] for key in ("items", "additionalProperties") if isinstance(schema.get(key), dict)}
    return {
        f"[{key}]": value for key, value in (inner | dict(enumerate(schema.get("prefixItems", ())))).items()
    } | schema.get("properties", {})


def _parameters(operation):
    """As one object's schema."""
    named = {f"{parameter['in']} {parameter['name']}": parameter for parameter in operation.get("parameters", ())}
    required = [name for name, parameter in named.items() if parameter.get("required")]
    return {"properties": {name: parameter["schema"] for name, parameter in named.items()}, "required": required}
