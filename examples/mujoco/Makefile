# Debian: apt-get install build-essential libmujoco-dev libnats-dev libcjson-dev
OUT ?= carry
CFLAGS ?= -O2
MUJOCO ?= -lmujoco
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion

$(OUT): $(wildcard *.c *.h)
	$(CC) -std=c11 -D_POSIX_C_SOURCE=200809L -DSCENE='"$(CURDIR)/scene.xml"' $(WARNINGS) $(CFLAGS) \
		-o $@ $(filter %.c,$^) $(MUJOCO) -lnats -lcjson -lm
