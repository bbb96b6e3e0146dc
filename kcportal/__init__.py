"""The portal: a Django site and a Celery worker around the `analysis` engine."""
