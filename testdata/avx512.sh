#!/bin/bash
# Runs Go tests on an emulated Tiger Lake, so that a machine without AVX-512 can check those kernels.
#
#   testdata/avx512.sh PATTERN PACKAGE...      PATTERN is that of "go test -run"; the tests run with -short
#
# It needs Debian's bochs, bochs-term, bochsbios, vgabios and genisoimage. The guest's kernel, boot loader and shell
# are fetched from Debian once and unpacked in the user's cache folder. It has no network.
#
# Bochs 2.7 returns the complement of what VGF2P8AFFINEQB should, so tests that run here must allow for that.
set -euo pipefail
pattern=${1:?usage: avx512.sh PATTERN PACKAGE...}
shift
root=$(dirname "$(go env GOMOD)")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/uslpgw/avx512
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

unpack() { dpkg --fsys-tarfile "$work/debs/$1"_*.deb | tar xO --wildcards "$2"; }

fetch() {
	local image
	image=$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends: linux-image/ {print $2}')
	mkdir -p "$work/debs" "$cache"
	(cd "$work/debs" && apt-get -qq download "$image" busybox-static isolinux syslinux-common)
	unpack busybox-static '*/bin/busybox' >"$cache/busybox"
	unpack isolinux '*/isolinux.bin' >"$cache/isolinux.bin"
	unpack syslinux-common '*/bios/ldlinux.c32' >"$cache/ldlinux.c32"
	unpack "$image" '*/vmlinuz-*' >"$work/vmlinuz"
	mv "$work/vmlinuz" "$cache"
}

# pack makes the guest's files. Known answers lie at the path that they have here, where tests look for them.
pack() {
	mkdir -p "$work/cd" "$work/guest/tests" "$work/guest/proc" "$work/guest$root/testdata"
	cp -r "$root/testdata/coding" "$work/guest$root/testdata"
	install "$cache/busybox" "$work/guest"
	CGO_ENABLED=0 GOOS=linux GOARCH=amd64 go test -c -ldflags=-s -o "$work/guest/tests/" "$@" >/dev/null
	printf %s "$pattern" >"$work/guest/pattern"
	cat >"$work/guest/init" <<-'END'
		#!/busybox sh
		/busybox mount -t proc proc /proc
		export GOGC=off # the collector uses VGF2P8AFFINEQB
		verdict=passed
		for flag in avx512f avx512bw avx512dq avx512vl avx512vbmi gfni vpclmulqdq; do
			/busybox grep -qw $flag /proc/cpuinfo || { echo "the guest lacks $flag"; verdict=failed; }
		done
		for test in /tests/*; do
			echo "== $test"
			$test -test.short -test.v -test.run "$(/busybox cat /pattern)" || verdict=failed
		done
		echo "AVX-512 $verdict"
		/busybox stty -echo # waits until the port has sent it all
		/busybox reboot -f
	END
	chmod +x "$work/guest/init"
	(cd "$work/guest" && find . | ./busybox cpio -o -H newc >../cd/initrd 2>/dev/null)
}

# boot runs the guest, which leaves what it prints in the file console.
boot() {
	cp "$cache"/{vmlinuz,isolinux.bin,ldlinux.c32} cd
	# Bochs 2.7 misreports the size of compacted vector state, at which Linux would turn AVX off.
	echo default vmlinuz initrd=initrd console=ttyS0,115200 quiet clearcpuid=xsaves,xsavec,pku,fsrm \
		edd=off acpi=off pci=off nokaslr mitigations=off cryptomgr.notests reboot=triple panic=-1 >cd/isolinux.cfg
	genisoimage -quiet -l -b isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table -o cd.iso cd
	cat >bochsrc <<-END
		cpu: model=tigerlake, ips=20000000, reset_on_triple_fault=0
		memory: guest=768, host=768
		romimage: file=/usr/share/bochs/BIOS-bochs-latest, options=fastboot
		ata0-master: type=cdrom, path=cd.iso, status=inserted
		boot: cdrom
		com1: enabled=1, mode=file, dev=console
		display_library: term
		sound: driver=dummy
		speaker: enabled=0
		panic: action=fatal
	END
	printf 'continue\nquit\n' >debugger
	TERM=dumb timeout 600 bochs -q -f bochsrc -rc debugger </dev/null >log 2>&1 || true
}

[ -f "$cache/vmlinuz" ] || fetch
pack "$@"
cd "$work"
boot
tr -d '\r' <console || tail log
grep -q '^AVX-512 passed' console
