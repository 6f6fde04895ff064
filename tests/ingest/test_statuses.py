import pytest

from carbarn.ingest.statuses import plain_status

PHRASES = {
    "closed": [
        *("Closed - warranty denied", "Closed warranty claim rejected", "Complete/PO cancelled"),
        *("Closed - QA rejected, redone", "Complete - parts not required", "Closed, not cancelled"),
        *("Completed (void warranty)", "Closed - replaced rejected pump", "Closed - can bus fault"),
        "Abgeschlossen - Garantie abgelehnt",
    ],
    "open": ["Not cancelled", "Non-cancelled", "Nicht storniert", "Open - parts order cancelled"],
    "cancelled": [
        *("CAN", "Cancelled by customer", "Cancelled - warranty denied", "Closed - cancelled"),
        *("Duplicate of 4411", "Closed as duplicate", "Created in error", "Opened in error"),
        *("Rejected", "Work not required", "Cancelled, no parts", "Void - fixed on other order"),
        *("Auftrag storniert", "CLSD DLFL NMAT", "Cancelled - not started", "Request denied"),
    ],
    None: [
        *("Closed - rejected", "Closed - not required", "Warranty denied", "Pending cancellation"),
        *("Cancel requested", "Closed - duplicate key cut", "Reopened - cancelled", "Valmis"),
    ],
}


@pytest.mark.parametrize("meaning", PHRASES)
def test_a_status_is_read_as_a_phrase(meaning):
    read = {phrase: plain_status(phrase) for phrase in PHRASES[meaning]}
    assert read == dict.fromkeys(PHRASES[meaning], meaning)
