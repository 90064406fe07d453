"""What an editor would find in a stock.yml or fishery.yml."""

import json
from functools import cache

from jsonschema import Draft7Validator

from catchrule.schema.documents import schema_file


@cache
def validator(name):
    return Draft7Validator(json.loads(schema_file(name)))


def faults(name, settings):
    return [(*error.path, error.message[:200]) for error in validator(name).iter_errors(settings)]
