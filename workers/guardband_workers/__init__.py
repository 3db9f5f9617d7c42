"""The Celery worker and its thin tasks."""
