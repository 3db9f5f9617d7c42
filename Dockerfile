FROM python:3.11-slim-bookworm

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONUNBUFFERED=1
# rasterio's wheel links against the system's XML parser.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*

WORKDIR /source
COPY requirements/run.lock requirements/
RUN pip install --require-hashes --requirement requirements/run.lock
COPY pyproject.toml README.md LICENSE NOTICE ./
COPY service service
COPY workers workers
COPY migrations migrations
RUN pip install --no-deps . && useradd --create-home --uid 10001 guardband

USER guardband
WORKDIR /home/guardband
EXPOSE 8000
CMD ["guardband", "serve", "--host", "0.0.0.0"]
