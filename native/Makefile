# Builds the plugin, the worker's bridge and the typelib. Run from the package's root:
#   make -f native/Makefile [OUT=folder beside build] [SANITIZE=address]

OUT ?= build
PACKAGES = gstreamer-1.0 gstreamer-base-1.0 gstreamer-video-1.0

ifneq ($(shell pkg-config --atleast-version=1.22 $(PACKAGES) && echo found),found)
$(error GStreamer 1.22 or later and its headers are needed. On Debian, run scripts/setup)
endif

VERSION := $(shell node -p "require('./package.json').version")
NODE_API := $(shell node -p "require('node-api-headers').include_dir")
GST_CFLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES)))
GST_LIBS := $(shell pkg-config --libs $(PACKAGES))

CFLAGS ?= -O2 -g
FLAGS = -std=gnu11 -D_GNU_SOURCE -fPIC -fvisibility=hidden $(CFLAGS) \
	-Wall -Wextra -Wshadow -Wno-unused-parameter -Werror
SANITIZER = $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-omit-frame-pointer)

SOURCES = $(filter-out native/bridge.c,$(wildcard native/*.c native/*/*.c))
OBJECTS = $(SOURCES:native/%.c=$(OUT)/objects/%.o)

all: $(OUT)/plugin/libgstsdits.so $(OUT)/bridge.node $(OUT)/SdiTs-1.0.typelib

$(OUT)/objects/%.o: native/%.c $(wildcard native/*.h native/*/*.h) native/Makefile package.json
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(SANITIZER) $(GST_CFLAGS) -DVERSION='"$(VERSION)"' -c $< -o $@

$(OUT)/plugin/libgstsdits.so: $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(SANITIZER) -shared -Wl,-soname,$(@F) $^ $(LDFLAGS) $(GST_LIBS) -lm -o $@

$(OUT)/bridge.node: native/bridge.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -isystem "$(NODE_API)" -shared $< $(LDFLAGS) -o $@

$(OUT)/SdiTs-1.0.typelib: native/SdiTs-1.0.gir
	@mkdir -p $(@D)
	g-ir-compiler $< -o $@

$(OUT)/bench/libgstsdibench.so: $(wildcard bench/native/*)
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(GST_CFLAGS) -shared $(filter %.c,$^) $(LDFLAGS) $(GST_LIBS) -o $@

$(OUT)/tools/%: test/native/%.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(SANITIZER) $(GST_CFLAGS) $< $(LDFLAGS) $(GST_LIBS) -o $@
