"""That real replies fit the document is checked by the client of every integration test."""

from openapi_spec_validator import validate

from tests.support.contract import DOCUMENT


def test_the_document_is_valid_and_marks_every_guarded_route():
    validate(DOCUMENT)

    for path, item in DOCUMENT["paths"].items():
        for operation in item.values():
            has_own_proof = path.startswith(("/v1/slack/", "/v1/callbacks/"))
            assert ("security" in operation) == (path.startswith("/v1") and not has_own_proof)
    assert "HTTPValidationError" not in DOCUMENT["components"]["schemas"]


def test_the_four_answers_are_described():
    response = DOCUMENT["components"]["schemas"]["Respond"]["properties"]["response"]

    assert len(response["anyOf"]) == 4
