"""That real replies fit the document is checked by the client of every integration test."""

from openapi_spec_validator import validate

from tests.support.contract import DOCUMENT


def test_the_document_is_valid_and_marks_every_guarded_route():
    validate(DOCUMENT)

    for path, item in DOCUMENT["paths"].items():
        for operation in item.values():
            assert ("security" in operation) == (path.startswith("/v1") and "/slack/" not in path)
    assert "HTTPValidationError" not in DOCUMENT["components"]["schemas"]


def test_the_four_answers_are_described():
    response = DOCUMENT["components"]["schemas"]["Respond"]["properties"]["response"]

    assert len(response["anyOf"]) == 4
