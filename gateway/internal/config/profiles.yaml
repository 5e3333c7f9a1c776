# Presets. "about" is for people, and "signal" holds flags for the flowgraphs; every other key is a link's.

# The standard modes.
tm-uncoded: {about: "TM, no coding", protocol: tm, frame_length: 1115}
tm-conv: {about: "TM, convolutional 1/2", protocol: tm, frame_length: 1115, conv: 1/2}
tm-rs: {about: "TM, Reed-Solomon at depth 5", protocol: tm, frame_length: 1115, code: rs223, interleave: 5}
tm-concatenated: {about: "TM, Reed-Solomon at depth 5 and convolutional 1/2", protocol: tm, frame_length: 1115, conv: 1/2, code: rs223, interleave: 5}
tm-turbo: {about: "TM, turbo 8920 at rate 1/2", protocol: tm, frame_length: 1115, code: turbo, code_rate: 1/2}
tm-ldpc: {about: "TM, AR4JA 1024 at rate 1/2", protocol: tm, frame_length: 128, code: ldpc, code_rate: 1/2}
aos-concatenated: {about: "AOS, Reed-Solomon at depth 4 and convolutional 1/2", protocol: aos, frame_length: 892, conv: 1/2, code: rs223, interleave: 4}
aos-c2: {about: "AOS, LDPC 7/8", protocol: aos, frame_length: 892, code: ldpc, code_rate: 7/8}
tc-bch: {about: "TC, BCH", protocol: tc}
tc-ecss: {about: "TC, BCH with the randomizer, as ECSS requires", protocol: tc, randomizer: tc255}
tc-ldpc-128: {about: "TC, LDPC (128,64)", protocol: tc, code: ldpc, code_bits: 64}
tc-ldpc-512: {about: "TC, LDPC (512,256)", protocol: tc, code: ldpc, code_bits: 256}
prox1-uncoded: {about: "Proximity-1, no coding", protocol: prox1}
prox1-conv: {about: "Proximity-1, convolutional 1/2", protocol: prox1, conv: 1/2}
prox1-ldpc: {about: "Proximity-1, LDPC (2048,1024)", protocol: prox1, code: ldpc}
uslp-concatenated: {about: "USLP, fixed length, Reed-Solomon at depth 5 and convolutional 1/2", protocol: uslp, frame_length: 1115, conv: 1/2, code: rs223, interleave: 5}
uslp-stream: {about: "USLP, variable length, convolutional 1/2", protocol: uslp, mode: stream, conv: 1/2}
uslp-cltu: {about: "USLP, variable length, in BCH CLTUs", protocol: uslp, mode: cltu}
uslp-sliced: {about: "USLP, variable length, sliced over AR4JA 1024 at rate 1/2", protocol: uslp, mode: sliced, code: ldpc, code_bits: 1024}

# Spacecraft, each tested on symbols received from it.
trisat: {about: TRISAT, signal: --waveform fsk --baud 9766, protocol: tm, scid: 0, frame_length: 223, conv: 1/2, convention: nasa-dsn, code: rs223, symbol_rate: 9766}
astrocast: {about: Astrocast 0.1, signal: --waveform fsk --baud 9600, protocol: tm, scid: 1, frame_length: 1115, code: rs223, interleave: 5, symbol_rate: 9600}
by70-1: {about: BY70-1, signal: --waveform bpsk --baud 9600, protocol: raw, frame_length: 114, conv: 1/2, nrzm: true, code: rs223, basis: conventional, symbol_rate: 9600}
lilacsat-1: {about: LilacSat-1, signal: --waveform bpsk --baud 9600, protocol: raw, frame_length: 116, conv: 1/2, nrzm: true, symbol_rate: 9600}
bluewalker-3: {about: BlueWalker 3, protocol: raw, frame_length: 355, conv: 1/2}
voyager-1: {about: "Voyager 1, without its own Reed-Solomon code", protocol: raw, frame_length: 956, conv: 1/2, convention: nasa-dsn, marker: 03915ED3, randomizer: none}
meteor-m2: {about: Meteor-M 2 LRPT, signal: --waveform qpsk --baud 72000, protocol: aos, scid: 0, frame_length: 892, fecf: none, insert_zone: 2, modulation: qpsk, conv: 1/2, convention: ccsds-uninverted, code: rs223, interleave: 4, basis: conventional}
meteor-m2-2: {about: Meteor-M 2-2 LRPT, protocol: aos, scid: 0, frame_length: 892, fecf: none, insert_zone: 2, modulation: oqpsk, conv: 1/2, nrzm: true, code: rs223, interleave: 4, basis: conventional}
snpp: {about: "Suomi NPP, from CADUs", protocol: aos, scid: 157, frame_length: 892, fecf: none, code: rs223, interleave: 4}

# Spacecraft tested on published frames that were already decoded, some without their FECF. Add the coding for symbols.
solar-orbiter: {about: "Solar Orbiter, decoded frames", protocol: tm, scid: 650, frame_length: 1115}
stereo-a: {about: "STEREO-A, decoded frames", protocol: tm, scid: 234, frame_length: 1115}
hera: {about: "Hera, decoded frames without FECF", protocol: tm, scid: 181, frame_length: 1113, fecf: none}
emirates-mars: {about: "Emirates Mars Mission, decoded frames", protocol: aos, scid: 242, frame_length: 223, insert_zone: 13}
equuleus: {about: "EQUULEUS, decoded frames without FECF", protocol: aos, scid: 80, frame_length: 444, fecf: none, ocf: true}
change-5: {about: "Chang'e 5, decoded frames without FECF", protocol: aos, scid: 91, frame_length: 220, fecf: none, insert_zone: 8}
lucy: {about: "Lucy, decoded frames without FECF", protocol: aos, scid: 49, frame_length: 1113, fecf: none}
