# From the top of the checkout: docker build -f deploy/Dockerfile -t bayu .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/bayu \
 && /opt/bayu/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/bayu /opt/bayu
RUN useradd --uid 10001 --user-group --home-dir /var/lib/bayu --no-create-home bayu \
 && install -d -o bayu -g bayu /var/lib/bayu
ENV PATH=/opt/bayu/bin:$PATH BAYU_HOME=/var/lib/bayu MPLCONFIGDIR=/tmp/matplotlib
USER 10001:10001
WORKDIR /var/lib/bayu
VOLUME /var/lib/bayu
EXPOSE 8080
# Healthy means that the publication is current. The first run has years of readings to fetch.
HEALTHCHECK --interval=1m --timeout=20s --start-period=30m \
  CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8080); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["sh", "-c", "test -e bayu.toml || bayu init; exec bayu serve --host 0.0.0.0 --port 8080"]
