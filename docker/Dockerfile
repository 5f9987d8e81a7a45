# From the root of the checkout: docker build --file docker/Dockerfile --tag sayso .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
# Installing also builds the web app, with a Node that stays behind in this stage.
RUN python -m venv /opt/sayso \
    && /opt/sayso/bin/pip install --no-cache-dir --constraint constraints.txt \
        ".[otel,openai,bedrock,vertex]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-log-init --create-home sayso
COPY --from=build /opt/sayso /opt/sayso
ENV PATH=/opt/sayso/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    SAYSO_LOG_FORMAT=json
# Your app's module is looked for here.
WORKDIR /app
USER 10001
EXPOSE 8000
ENTRYPOINT ["sayso"]
CMD ["--help"]
