FROM python:3.11-slim-bookworm AS build

RUN python -m venv /opt/nearfit
ENV PATH=/opt/nearfit/bin:$PATH
WORKDIR /source
COPY requirements.txt ./
# CBC's debug build is 400 MB, and is loaded only on request.
RUN pip install --no-cache-dir -r requirements.txt \
    && rm -r /opt/nearfit/lib/python3.11/site-packages/cbcbox/cbc_dist_debug*
COPY pyproject.toml README.md ./
COPY nearfit nearfit
COPY app app
COPY worker worker
RUN pip install --no-cache-dir --no-deps .


FROM python:3.11-slim-bookworm

RUN useradd --uid 10001 --no-log-init --create-home nearfit \
    && install -d -o nearfit -g nearfit /data /var/cache/nearfit
COPY --from=build /opt/nearfit /opt/nearfit
# Numba reads a cache only from a folder that it can write, and compiles again on another model of processor.
ENV PATH=/opt/nearfit/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/nearfit \
    NEARFIT_HOST=0.0.0.0 \
    NEARFIT_DATA_DIR=/data
USER 10001
WORKDIR /home/nearfit
RUN nearfit warm-up

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["python", "-P", "-m", "app.health"]
ENTRYPOINT ["nearfit"]
CMD ["serve"]
