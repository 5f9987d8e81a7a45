"""Any function can wait for a yes. Run it beside `sayso dev app:app`, and answer in the inbox."""

from sayso.client import Approvals, NotAllowed

approvals = Approvals("billing")


@approvals.guard
def refund(order_id: str, amount: float) -> str:
    """Refund an order."""
    return f"Refunded {amount:.2f} of order {order_id}."


if __name__ == "__main__":
    try:
        print(refund("A-17", 49))
    except NotAllowed as refusal:
        print(refusal)
