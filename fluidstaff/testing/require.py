"""Failing a contract check."""

import pickle


def require(holds: object, title: str, fault: str) -> None:
    """Raise unless `holds`. Not an assert statement, so that ``python -O`` keeps it."""
    if not holds:
        raise AssertionError(f"{title} {fault}.")


def require_pickles(thing: object, title: str, what: str) -> None:
    """Raise unless `thing` can be sent to another process."""
    try:
        pickle.dumps(thing)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise AssertionError(f"{title}: {what} must pickle, to run on a cluster.") from error
