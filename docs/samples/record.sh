#!/bin/sh
# Writes the sample recording to standard output:
#
#     sh docs/samples/record.sh > docs/samples/pass.s8
#
# Each line of telemetry.txt is an APID and a text. The text, with its newline, becomes the data of one Space Packet.
set -eu

# Counts start above 10 so that no header holds a newline, and the tutorial can drop the headers with cut.
first_count=32
unsegmented=0xc000 # the sequence flags of a whole packet (133.0)

packets() {
	for_apid_100=$first_count
	for_apid_200=$first_count
	while read -r apid text; do
		case $apid in
		100)
			count=$for_apid_100
			for_apid_100=$((count + 1))
			;;
		200)
			count=$for_apid_200
			for_apid_200=$((count + 1))
			;;
		*)
			echo "telemetry.txt: APID $apid is neither 100 nor 200" >&2
			exit 1
			;;
		esac
		# The length field is one less than the octets of data, so it leaves out the newline.
		printf '%04x%04x%04x' "$apid" $((unsegmented + count)) ${#text}
		printf '%s\n' "$text" | od -An -v -tx1 | tr -d ' \n'
		echo
	done
}

hex=$(packets < "$(dirname "$0")/telemetry.txt")
echo "$hex" | uslpgw encode - --input packets --protocol tm --scid 42 --vcid 1 --frame-length 223 \
	--conv 1/2 --code rs223 --format s8 --ebn0 3 --seed 1
