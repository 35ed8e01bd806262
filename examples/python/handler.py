"""A Lambda function."""


def main(event, _context):
    return {"received": event}
