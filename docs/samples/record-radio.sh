#!/bin/sh
# Writes the sample of radio samples to standard output. PYTHON names a Python that has NumPy.
#
#     sh docs/samples/record-radio.sh > docs/samples/radio.sigmf-data
#
# It is the first three frames of pass.s8 as BPSK, 900 Hz off and drifting, at an Es/N0 of 1 dB.
set -eu

here=$(dirname "$0")
link="--protocol tm --frame-length 223 --conv 1/2 --code rs223"
# shellcheck disable=SC2086 # link is several words
uslpgw decode "$here/pass.s8" $link | head -n 3 | uslpgw encode - $link |
	"${PYTHON:-python3}" "$here/../../flowgraphs/testdata/air.py" --waveform bpsk --baud 4800 --samp-rate 16000 \
		--esn0 1 --offset 900 --ramp -20 --lead 0.2 --scale 16 --ci8
