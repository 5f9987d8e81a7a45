from unittest.mock import Mock

from sayso.application.pause.asker import Asker
from sayso.domain.asks import MachineWait
from sayso.domain.records import utcnow

WAIT = MachineWait(type="callback", description="The same for each")


def test_branches_get_their_own_requests_back_in_whatever_order_those_were_stored():
    call = Mock()
    call.use.name = "render"

    def keys_at_an_entry(stored):
        asker = Asker(Mock(), call, [], utcnow())
        asker.known = {key: Mock(data=WAIT) for key in stored}
        return [asker.key_for(WAIT, in_order=False) for _ in range(11)]

    first = keys_at_an_entry([])

    assert len(set(first)) == 11
    assert keys_at_an_entry(reversed(first)) == first
