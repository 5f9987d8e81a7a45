from sayso.infrastructure.settings import Settings


def serverless(**settings):
    """For an adapter that is tested by itself, and so reaches none of the servers."""
    return Settings.load(
        database_url="postgresql://127.0.0.1:1/none",
        redis_url="redis://127.0.0.1:1",
        temporal_address="127.0.0.1:1",
        secret_key="k" * 32,
        **settings,
    )
