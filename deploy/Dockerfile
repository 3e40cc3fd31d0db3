# Any base will do that has glibc, and python3 (3.11 or later) with its venv module.
ARG BASE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE} AS build
# hadolint ignore=DL3002
USER 0
RUN python3 -m venv /opt/uv && /opt/uv/bin/pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/yardtwin/venv UV_PYTHON=python3 UV_PYTHON_DOWNLOADS=never UV_NO_CACHE=1 UV_SYSTEM_CERTS=1
WORKDIR /source
COPY pyproject.toml uv.lock ./
RUN /opt/uv/bin/uv sync --frozen --no-default-groups --extra dask --extra postgres --no-install-project
COPY . .
RUN /opt/uv/bin/uv sync --frozen --no-default-groups --extra dask --extra postgres --no-editable

# Compiled code is kept for one kind of processor. "generic" runs on every one of this architecture.
ARG CPU=generic
RUN NUMBA_CPU_NAME="${CPU}" NUMBA_CPU_FEATURES="" YARDTWIN_CACHE_DIR=/opt/yardtwin/kernels \
      /opt/yardtwin/venv/bin/python deploy/compile_kernels.py \
    && cp deploy/probe.py deploy/label_leader.py /opt/yardtwin/ \
    && chmod -R a+rX,go-w /opt/yardtwin \
    && install -d -m 0770 /volume/journal

FROM ${BASE}
LABEL org.opencontainers.image.title="yardtwin" \
      org.opencontainers.image.description="A digital twin for container terminals" \
      org.opencontainers.image.licenses="MIT"
COPY --from=build /opt/yardtwin /opt/yardtwin
# A new Docker volume takes its owner from the folder that it covers.
COPY --from=build --chown=10001:10001 /volume /var/lib/yardtwin
ARG CPU=generic
# HOME is where matplotlib keeps its font list. OpenBLAS would start a thread for each of the host's cores.
ENV PATH="/opt/yardtwin/venv/bin:${PATH}" \
    NUMBA_CPU_NAME="${CPU}" NUMBA_CPU_FEATURES="" YARDTWIN_CACHE_DIR=/opt/yardtwin/kernels \
    HOME=/tmp OPENBLAS_NUM_THREADS=1 PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
ENTRYPOINT ["yardtwin"]
CMD ["--help"]
