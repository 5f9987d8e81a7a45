"""A Sayso with no agents of its own, for agents that run elsewhere: `sayso dev app:app`."""

from sayso import App, Approval

app = App(policies={"look_up": False, "refund": Approval(risk_level="high")})
