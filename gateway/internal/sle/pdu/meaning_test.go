package pdu_test

import (
	"encoding/hex"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// object is a PDU in the words of the recorded exchanges.
type object = map[string]any

func stamp(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.Format("2006-01-02T15:04:05.000000Z")
}

func result(d *pdu.Diagnostic, accepted any) any {
	switch {
	case d == nil:
		return accepted
	case d.Specific:
		return object{"specific": d.Code}
	}
	return object{"common": d.Code}
}

func gvcid(g pdu.GVCID) object {
	if g.Master {
		return object{"scid": g.SCID, "tfvn": g.Version, "vc": "master"}
	}
	return object{"scid": g.SCID, "tfvn": g.Version, "vc": g.VCID}
}

func withCredentials(t *testing.T, o object, s pdu.Signer) object {
	if encoded := s.Signature().Credentials; encoded != nil {
		k, err := pdu.ParseCredentials(encoded)
		require.NoError(t, err)
		o["cred"] = object{"time": stamp(k.Time()), "random": k.Random, "hash": k.Hash()}
	}
	return o
}

func meaning(t *testing.T, service pdu.Service, p pdu.PDU) object {
	if buffer, ok := p.(*pdu.TransferBuffer); ok {
		var items []object
		for _, item := range buffer.Items {
			items = append(items, withCredentials(t, itemMeaning(service, item), &item))
		}
		return object{"op": "buffer", "items": items}
	}
	return withCredentials(t, fields(service, p), p.(pdu.Signer))
}

func fields(service pdu.Service, p pdu.PDU) object {
	switch p := p.(type) {
	case *pdu.Bind:
		return object{"op": "bind", "initiator": p.Initiator, "port": p.Port, "service": p.Service,
			"version": p.Version, "instance": p.Instance.String()}
	case *pdu.BindReturn:
		outcome := object{"version": p.Version}
		if p.Refusal != nil {
			outcome = object{"diagnostic": *p.Refusal}
		}
		return object{"op": "bind-return", "responder": p.Responder, "result": outcome}
	case *pdu.Unbind:
		return object{"op": "unbind", "reason": p.Reason}
	case *pdu.UnbindReturn:
		return object{"op": "unbind-return", "result": "ok"}
	case *pdu.Start:
		times := object{"op": "start", "invoke": p.Invoke, "start": stamp(p.From), "stop": stamp(p.To)}
		switch service {
		case pdu.RAF:
			times["quality"] = p.Wanted
		case pdu.RCF:
			times["gvcid"] = gvcid(p.Channel)
		default:
			return object{"op": "start", "invoke": p.Invoke, "first": p.FirstCLTU}
		}
		return times
	case *pdu.StartReturn:
		var accepted any = "ok"
		if service == pdu.CLTU {
			accepted = object{"start": stamp(p.From), "stop": stamp(p.To)}
		}
		return object{"op": "start-return", "invoke": p.Invoke, "result": result(p.Refusal, accepted)}
	case *pdu.Stop:
		return object{"op": "stop", "invoke": p.Invoke}
	case *pdu.StopReturn:
		return object{"op": "stop-return", "invoke": p.Invoke, "result": result(p.Refusal, "ok")}
	case *pdu.Schedule:
		return object{"op": "schedule", "invoke": p.Invoke, "request": []any{"now", p.Cycle, "stop"}[p.Request]}
	case *pdu.ScheduleReturn:
		return object{"op": "schedule-return", "invoke": p.Invoke, "result": result(p.Refusal, "ok")}
	case *pdu.Get:
		return object{"op": "get", "invoke": p.Invoke, "param": p.Name}
	case *pdu.GetReturn:
		accepted := object{"param": p.Parameter.Name, "value": value(p.Parameter)}
		return object{"op": "get-return", "invoke": p.Invoke, "result": result(p.Refusal, accepted)}
	case *pdu.ReturnReport:
		report := object{"op": "status", "delivered": p.Delivered, "frame": p.Locks.Frame, "symbol": p.Locks.Symbol,
			"subcarrier": p.Locks.Subcarrier, "carrier": p.Locks.Carrier, "production": p.Production}
		if service == pdu.RAF {
			report["good"] = p.Good
		}
		return report
	}
	return forwardFields(p)
}

func forwardFields(p pdu.PDU) object {
	switch p := p.(type) {
	case *pdu.Transfer:
		return object{"op": "cltu", "invoke": p.Invoke, "id": p.ID, "earliest": stamp(p.Earliest),
			"latest": stamp(p.Latest), "delay": p.Delay, "report": p.Report, "data": hex.EncodeToString(p.Data)}
	case *pdu.TransferReturn:
		return object{"op": "cltu-return", "invoke": p.Invoke, "next": p.NextID, "free": p.Free,
			"result": result(p.Refusal, "ok")}
	case *pdu.Throw:
		return object{"op": "throw", "invoke": p.Invoke, "eventInvocation": p.ID, "event": p.Event,
			"qualifier": hex.EncodeToString(p.Qualifier)}
	case *pdu.ThrowReturn:
		return object{"op": "throw-return", "invoke": p.Invoke, "next": p.NextID, "result": result(p.Refusal, "ok")}
	case *pdu.Notify:
		names := []any{"radiated", "expired", "interrupted", "halted", "operational", "buffer-empty",
			object{"actions-done": p.ThrowID}}
		return withProgress(object{"op": "notify", "what": names[p.Event]}, p.Progress)
	case *pdu.ForwardReport:
		return withProgress(object{"op": "status", "received": p.Received, "processed": p.Processed,
			"radiated": p.Radiated, "free": p.Free}, p.Progress)
	}
	return nil
}

func withProgress(o object, p pdu.Progress) object {
	o["production"] = p.Production
	o["uplink"] = p.Uplink
	o["lastProcessed"] = nil
	o["lastOk"] = nil
	if last := p.LastProcessed; last != nil {
		o["lastProcessed"] = object{"id": last.ID, "start": stamp(last.Start), "status": last.Status}
	}
	if last := p.LastOK; last != nil {
		o["lastOk"] = object{"id": last.ID, "stop": stamp(last.Stop)}
	}
	return o
}

func value(p pdu.Parameter) any {
	if p.Unset {
		return map[pdu.ParameterName]any{pdu.ReportingCycle: "off", pdu.LatencyLimit: "offline"}[p.Name]
	}
	switch p.Name {
	case pdu.RequestedGVCID, pdu.CLCWGVCID:
		return gvcid(p.Channel)
	case pdu.CLCWPhysicalChannel:
		return p.Text
	case pdu.PermittedQualities:
		return p.Qualities
	case pdu.PermittedGVCIDs:
		var all []object
		for _, m := range p.Channels {
			var vcids []int
			for _, vcid := range m.VCIDs {
				vcids = append(vcids, int(vcid))
			}
			channel := object{"scid": m.SCID, "tfvn": m.Version, "vcs": vcids}
			if vcids == nil {
				channel["vcs"] = "master"
			}
			all = append(all, channel)
		}
		return all
	}
	return p.Number
}

func itemMeaning(service pdu.Service, item pdu.Item) object {
	if n := item.Notification; n != nil {
		lost := object{"time": stamp(n.Time), "carrier": n.Locks.Carrier, "subcarrier": n.Locks.Subcarrier,
			"symbol": n.Locks.Symbol}
		kinds := []any{object{"sync-lost": lost}, object{"production": n.Production}, "discarded", "end-of-data"}
		return object{"notify": kinds[n.Kind]}
	}
	f := item.Frame
	o := object{"ert": stamp(f.Time), "antenna": object{"local": hex.EncodeToString(f.Antenna)},
		"continuity": f.Continuity, "private": nil, "data": hex.EncodeToString(f.Data)}
	if f.AntennaIsOID {
		o["antenna"] = object{"oid": map[string]string{"\x2a\x03": "1.2.3"}[string(f.Antenna)]}
	}
	if f.Private != nil {
		o["private"] = hex.EncodeToString(f.Private)
	}
	if service == pdu.RAF {
		o["quality"] = f.Quality
	}
	return o
}
