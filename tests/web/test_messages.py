import json
import math

import pytest
from google.longrunning.operations_pb2 import WaitOperationRequest
from google.protobuf import json_format

import shoal
from shoal.cli.example import EXAMPLES
from shoal.client.study import read_study
from shoal.runtime import rules
from shoal.v1.advice_pb2 import DecisionTableRequest
from shoal.v1.artefacts_pb2 import Column
from shoal.v1.ingestion_pb2 import CreateDataSetRequest
from shoal.web import messages


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*/study.toml")), ids=lambda p: p.parent.name)
def test_protobuf_and_shoal_read_each_others_json(path):
    study = read_study(path)
    for request in [*study.data.values(), *map(rules.completed, study.steps.values())]:
        ours = json.dumps(messages.to_json(request))
        assert json_format.Parse(ours, type(request)()) == request
        with_numbered_choices = json_format.MessageToJson(request, use_integers_for_enums=True)
        for text in (ours, json_format.MessageToJson(request), with_numbered_choices):
            assert messages.from_json(type(request), messages.parse(text)) == request


def test_numbers_that_json_lacks():
    column = Column(numbers=[0.1 + 0.2, math.nan, math.inf, -math.inf], integers=[2**40])
    written = messages.to_json(column)
    assert written["numbers"] == [0.1 + 0.2, None, "Infinity", "-Infinity"]
    assert written["integers"] == [2**40]


def test_base64_may_be_broken_into_lines_or_unpadded():
    for text in ("+/8=\n", "-_8", "+/\r\n8="):
        assert messages.from_json(CreateDataSetRequest, {"content": text}).content == b"\xfb\xff"


@pytest.mark.parametrize(
    ("request_type", "text", "said"),
    [
        (DecisionTableRequest, "", "the body: is not JSON"),
        (DecisionTableRequest, "[" * 100_000, "the body: is not JSON"),
        (DecisionTableRequest, b"\xff\xff\xff", "the body: is not JSON"),
        (DecisionTableRequest, "[1]", "must be a JSON object"),
        (DecisionTableRequest, '{"lrp_t": 1, "lrp_t": 2}', "lrp_t: is given twice"),
        (DecisionTableRequest, '{"lrp_t": 1, "lrpT": 2}', "lrp_t: is given twice"),
        (DecisionTableRequest, '{"catches_t": [1, null]}', "catches_t: is None. Give a number"),
        (DecisionTableRequest, '{"draws": 1' + "0" * 5000 + "}", "draws: is inf. Give a whole"),
        (DecisionTableRequest, '{"draws": true}', "draws: is True. Give a whole number"),
        (DecisionTableRequest, '{"fit": "\\ud800"}', "valid Unicode"),
        (DecisionTableRequest, '{"state": {"biomas_t": 1}}', 'Did you mean "biomass_t"'),
        (CreateDataSetRequest, '{"content": "year,catch_t"}', "content: is not base64"),
        (CreateDataSetRequest, '{"content": 5}', "content: is not base64"),
        (CreateDataSetRequest, '{"options": {"date_order": 9}}', "date_order: is 9"),
        (WaitOperationRequest, '{"timeout": "-1s"}', "timeout: give a number of seconds"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_bad_json_is_explained(request_type, text, said):
    with pytest.raises(shoal.BadInput, match=said):
        messages.from_json(request_type, messages.parse(text))
