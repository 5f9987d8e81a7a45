from sayso.domain.previews import TableBlock, TextBlock, difference


def test_what_has_changed_leaves_out_the_blocks_that_have_not():
    payee = TableBlock(columns=["Payee"], rows=[["Acme"]])
    shown = [payee, TextBlock(label="Balance", text="90")]
    change = difference(
        shown, [payee, TextBlock(label="Balance", text="70"), TextBlock(text="Due")]
    )

    assert (change.old, change.new) == ("Balance\n90", "Balance\n70\nDue")
