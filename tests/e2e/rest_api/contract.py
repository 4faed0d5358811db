"""Holds responses to the OpenAPI document that the daemon serves."""
import re

import jsonschema

from harness import Api


def closed(node):
    """The document lets an object gain members later. Today's responses must have none that it lacks."""
    if isinstance(node, list):
        return [closed(item) for item in node]
    if not isinstance(node, dict):
        return node
    extra = {"additionalProperties": False} if node.get("type") == "object" and "properties" in node else {}
    return {key: closed(value) for key, value in node.items()} | extra


class Contract:
    def __init__(self, address):
        self.document = closed(Api(address, None).get("/openapi.json"))
        self.operations = {(method.upper(), path): operation for path, item in self.document["paths"].items()
                           for method, operation in item.items()}

    def operation(self, method, target):
        method = "GET" if method == "HEAD" else method
        matches = [path for verb, path in self.operations
                   if verb == method and re.fullmatch(re.sub(r"\{\w+}", "[^/]+", path), target.split("?")[0])]
        return self.operations[method, min(matches, key=lambda path: path.count("{"))]

    def check(self, method, target, response):
        described = self.operation(method, target)["responses"]
        answer = described.get(str(response.status)) or described.get(f"{response.status // 100}XX")
        content = (answer or described["default"])["content"]
        media_type = response.headers.get_content_type()
        assert media_type in content, f"{method} {target} answered {response.status} with {media_type}"
        if (schema := content[media_type].get("schema")) and method != "HEAD":
            self.validate(response.json, schema)

    def validate(self, value, schema):
        jsonschema.Draft202012Validator(schema | {"components": self.document["components"]}).validate(value)


class DescribedApi(Api):
    """A client that fails on any response that the document does not describe."""

    def __init__(self, api, contract=None):
        super().__init__(api.address, api.token)
        self.contract = contract or Contract(api.address)

    def request(self, method, path, body=None, headers=None):
        response = super().request(method, path, body, headers)
        self.contract.check(method, path, response)
        return response
