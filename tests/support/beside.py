"""What tests ask of a router that forwards beside FRR."""
from support.lab import wait_for


def protocols(router, prefix):
    """Of the kernel's routes to exactly that prefix, the best first."""
    family = "-6 " if ":" in prefix else ""
    return [route["protocol"] for route in router.ip(f"{family}route show {prefix}")]


def wait_for_route(router, prefix, *wanted):
    wait_for(lambda: protocols(router, prefix) == list(wanted), f"{prefix} to be {wanted}'s")


def way(router, address):
    return router.ip(f"route get {address}")[0]


def advice(router):
    """The doctor's findings that name --guard."""
    return [finding["text"] for finding in router.ask("doctor")["findings"]
            if "--guard" in finding["text"]]


def wait_for_advice(router, words):
    """The log must tell of it too."""
    wait_for(lambda: any(words in text for text in advice(router)) and
             words in router.log.read_text(), f"{router.name} to say: {words}", every=0.1)
