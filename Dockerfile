# docker build -t gst-sdi-ts .
# docker run --rm --network host gst-sdi-ts receive udp://@:5000 --output none
ARG BASE=node:22-trixie-slim

FROM $BASE AS build
WORKDIR /src
COPY scripts/packages scripts/packages.txt scripts/
RUN scripts/packages run build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts && JOBS=max npm rebuild node-gtk
COPY . .
# With `no`, the image has no JPEG XS codec.
ARG SDI_TS_CODEC=yes
RUN npm run -s build && npm prune --omit=dev --workspaces=false --ignore-scripts \
 && mkdir /opt/gst-sdi-ts && cp -a package.json build dist docs node_modules pipelines /opt/gst-sdi-ts

FROM $BASE
COPY scripts/packages scripts/packages.txt /tmp/
RUN /tmp/packages run && rm -rf /tmp/packages* /var/lib/apt/lists/* \
 && useradd --create-home --groups video sdi \
 && ln -s /opt/gst-sdi-ts/dist/src/cli/main.js /usr/local/bin/sdi-ts
COPY --from=build /opt/gst-sdi-ts /opt/gst-sdi-ts
ENV GST_PLUGIN_PATH=/opt/gst-sdi-ts/build/plugin
USER sdi
WORKDIR /home/sdi
ENTRYPOINT ["sdi-ts"]
CMD ["doctor"]
