PYTHON ?= python3
FUZZ_SECONDS ?= 600

BUILT_FROM := pyproject.toml $(shell find extern -type f)
SANITIZED := -S extern -DCMAKE_CXX_COMPILER=clang++ -DSTYLERANK_BINDINGS=OFF -DSTYLERANK_WERROR=ON

.PHONY: demo test lint docs test-windows test-arm fuzz races picture

demo: .venv-demo/installed
	.venv-demo/bin/stylerank demo

test: .venv/installed
	.venv/bin/python -m pytest --numprocesses auto --dist worksteal

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache --no-logo
	.venv/bin/clang-format --dry-run --Werror $(filter %.cpp %.hpp,$(BUILT_FROM))

# Sphinx treats warnings as errors. The site is then in build/docs.
docs: .venv/docs-installed
	rm -rf docs/reference
	.venv/bin/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

# These two need Debian on x86-64. TESTS chooses other tests than the usual ones.
test-windows test-arm: test-%: .venv/installed
	tests/platforms/$*.sh $(TESTS)

# These two need CMake, clang and its sanitizer runtimes.
fuzz: .venv/installed
	cmake $(SANITIZED) -B build/fuzz -DSTYLERANK_CHECK=fuzz_midi \
	  -DCMAKE_CXX_FLAGS="-O2 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all"
	cmake --build build/fuzz
	.venv/bin/python tests/helpers/midi_forms.py build/fuzz/corpus
	cd build/fuzz && ./fuzz_midi corpus -max_len=1024 -timeout=5 -max_total_time=$(FUZZ_SECONDS)
	.venv/bin/python tests/helpers/mutations.py 120 build/fuzz/corpus
	.venv/bin/python tests/helpers/notation_fuzz.py 120
	.venv/bin/python tests/helpers/container_fuzz.py 120
	STYLERANK_FORGERIES=2500 .venv/bin/python -m pytest tests/style_model/test_model_files.py -k wrong_contents

races:
	cmake $(SANITIZED) -B build/races -DSTYLERANK_CHECK=race_check \
	  -DCMAKE_CXX_FLAGS="-O1 -g -fsanitize=thread"
	cmake --build build/races
	build/races/race_check

picture: .venv/installed
	.venv/bin/python docs/make_picture.py

.venv/docs-installed: docs/requirements.txt .venv/installed
	.venv/bin/python -m pip install --quiet --requirement docs/requirements.txt
	touch $@

.venv/installed: EXTRAS = test,lint
.venv-demo/installed: EXTRAS = music21
.venv/installed .venv-demo/installed: $(BUILT_FROM)
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable ".[$(EXTRAS)]"
	touch $@
