-- Wireshark dissectors for the transfer frames in uslpgw's pcapng files: USLP, Proximity-1, TM, TC and AOS.
-- Save this file in Wireshark's plugin folder, or pass it with -X lua_script:uslpgw.lua.

-- Frames do not signal an FECF, so one is shown when the last two octets are the CRC of the rest.
local function has_fecf(tvb)
  local crc = 0xFFFF
  local octets = tvb:raw()
  for i = 1, #octets do
    crc = bit.bxor(crc, octets:byte(i) * 256)
    for _ = 1, 8 do
      crc = bit.band(crc >= 0x8000 and bit.bxor(crc * 2, 0x1021) or crc * 2, 0xFFFF)
    end
  end
  return crc == 0
end

-- Passes the whole Space Packets in tvb[from, to) to Wireshark's own dissector.
local function packets(tvb, from, to, pinfo, tree)
  while from + 7 <= to and tvb(from, 1):bitfield(0, 3) == 0 do
    local length = tvb(from + 4, 2):uint() + 7
    if from + length > to then return end
    pcall(Dissector.call, Dissector.get("ccsds"), tvb(from, length):tvb(), pinfo, tree)
    from = from + length
  end
end

-- A frame is read as a run of bit fields. take returns each value, and shows it in the tree.
local Reader = {}
Reader.__index = Reader

function Reader:take(name, bits)
  local range = self.tvb(math.floor(self.bit / 8), math.ceil((self.bit % 8 + bits) / 8))
  local value = bits > 32 and range:uint64() or range:bitfield(self.bit % 8, bits)
  if name then self.tree:add(self.fields[name], range, name == "count" and UInt64(value) or value) end
  self.bit = self.bit + bits
  return value
end

function Reader:octets(name, count)
  if count > 0 then self.tree:add(self.fields[name], self.tvb(self.bit / 8, count)) end
  self.bit = self.bit + 8 * count
end

-- Shows the data and what follows it. first is the offset of the first packet within the data, or nil.
function Reader:body(ocf, first, fecf)
  local trailer = (ocf and 4 or 0) + (fecf and 2 or 0)
  local from, to = self.bit / 8, self.tvb:len() - trailer
  self:octets("data", to - from)
  if ocf then self:octets("ocf", 4) end
  if fecf then self:octets("fecf", 2) end
  if first then packets(self.tvb, from + first, to, self.pinfo, self.root) end
end

local labels = {
  version = "Version", scid = "Spacecraft id", destination = "Id is the destination's", vcid = "Virtual channel", map = "MAP",
  truncated = "Truncated", length = "Frame length less one", bypass = "Expedited", command = "Protocol control",
  has_ocf = "OCF present", count_length = "Octets of count", rule = "Construction rule", upid = "Protocol id",
  pointer = "Pointer", dfc = "Data field construction", pcid = "Physical channel", port = "Port", flags = "Sequence flags",
  pseudo_id = "Pseudo packet id", mc_count = "Master channel count", secondary = "Secondary header present",
  sync = "Synchronization flag", replay = "Replay",
}
local zones = { insert = "Insert zone or secondary header", data = "Data", ocf = "Operational control field", fecf = "FECF" }

local function define(name, title, read)
  local proto = Proto(name, title)
  local fields = { count = ProtoField.uint64(name .. ".count", "Frame count") }
  for key, label in pairs(labels) do fields[key] = ProtoField.uint32(name .. "." .. key, label) end
  for key, label in pairs(zones) do fields[key] = ProtoField.bytes(name .. "." .. key, label) end
  proto.fields = fields
  function proto.dissector(tvb, pinfo, root)
    local r = setmetatable({ tvb = tvb, bit = 0, fields = fields, pinfo = pinfo, root = root, tree = root:add(proto, tvb()) }, Reader)
    local scid, channel = read(r, proto.prefs)
    pinfo.cols.protocol = name:upper():gsub("CCSDS_", "")
    pinfo.cols.info = string.format("spacecraft %d, channel %d", scid, channel)
  end
  return proto
end

-- 732.1-B-3 §4.1
local uslp = define("uslp", "CCSDS Unified Space Data Link Protocol", function(r, prefs)
  r:take("version", 4)
  local scid = r:take("scid", 16)
  r:take("destination", 1)
  local vcid = r:take("vcid", 6)
  r:take("map", 4)
  local ocf, fecf = false, false
  if r:take("truncated", 1) == 0 then
    r:take("length", 16); r:take("bypass", 1); r:take("command", 1); r:take(nil, 2)
    ocf, fecf = r:take("has_ocf", 1) == 1, has_fecf(r.tvb)
    local count = r:take("count_length", 3)
    if count > 0 then r:take("count", 8 * count) end
    r:octets("insert", prefs.insert_zone)
  end
  local first
  if r.bit / 8 < r.tvb:len() - (ocf and 4 or 0) - (fecf and 2 or 0) then
    local rule, upid = r:take("rule", 3), r:take("upid", 5)
    local pointer = rule < 3 and r:take("pointer", 16) or 0
    if upid == 0 and (rule == 0 or rule == 7) then first = pointer end
  end
  r:body(ocf, first, fecf)
  return scid, vcid
end)
uslp.prefs.insert_zone = Pref.uint("Octets of insert zone", 0)

-- 211.0-B-6 §3.2
define("prox1", "CCSDS Proximity-1 Version-3 frame", function(r)
  r:take("version", 2); r:take("bypass", 1)
  local command, dfc, scid, pcid = r:take("command", 1), r:take("dfc", 2), r:take("scid", 10), r:take("pcid", 1)
  r:take("port", 3); r:take("destination", 1); r:take("length", 11); r:take("count", 8)
  if command == 0 and dfc == 1 and r.tvb:len() > 5 then r:take("flags", 2); r:take("pseudo_id", 6) end
  r:body(false, command == 0 and dfc == 0 and 0 or nil, false)
  return scid, pcid
end)

-- 132.0-B §4.1
define("ccsds_tm", "CCSDS TM transfer frame", function(r)
  r:take("version", 2)
  local scid, vcid, ocf = r:take("scid", 10), r:take("vcid", 3), r:take("has_ocf", 1) == 1
  r:take("mc_count", 8); r:take("count", 8)
  local secondary, sync = r:take("secondary", 1), r:take("sync", 1)
  r:take(nil, 3)
  local pointer = r:take("pointer", 11)
  if secondary == 1 then r:octets("insert", r.tvb(6, 1):bitfield(2, 6) + 1) end
  r:body(ocf, sync == 0 and pointer < 0x7FE and pointer or nil, has_fecf(r.tvb))
  return scid, vcid
end)

-- 232.0-B §4.1
local tc = define("ccsds_tc", "CCSDS TC transfer frame", function(r, prefs)
  r:take("version", 2); r:take("bypass", 1)
  local command = r:take("command", 1)
  r:take(nil, 2)
  local scid, vcid = r:take("scid", 10), r:take("vcid", 6)
  r:take("length", 10); r:take("count", 8)
  local whole = command == 0
  if whole and prefs.segment_header then whole = r:take("flags", 2) == 3; r:take("map", 6) end
  r:body(false, whole and 0 or nil, has_fecf(r.tvb))
  return scid, vcid
end)
tc.prefs.segment_header = Pref.bool("Frames carry a segment header", true)

-- 732.0-B §4.1
local aos = define("ccsds_aos", "CCSDS AOS transfer frame", function(r, prefs)
  r:take("version", 2)
  local scid, vcid = r:take("scid", 8), r:take("vcid", 6)
  r:take("count", 24); r:take("replay", 1); r:take(nil, 7)
  r:octets("insert", prefs.insert_zone)
  local pointer = 0x7FF
  if vcid ~= 63 then r:take(nil, 5); pointer = r:take("pointer", 11) end
  r:body(prefs.ocf, pointer < 0x7FE and pointer or nil, has_fecf(r.tvb))
  return scid, vcid
end)
aos.prefs.insert_zone = Pref.uint("Octets of header error control and insert zone", 0)
aos.prefs.ocf = Pref.bool("Frames carry an OCF", false)
