package config

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// hasReports reports whether the link sends or expects CLCWs or security reports, both of which travel in an OCF.
func (l *Link) hasReports() bool { return l.COP == COP1 || l.SecurityReport }

// resolveReports names the link that carries the reports. If that is this link, its frames get an OCF.
func (l *Link) resolveReports() {
	if !l.hasReports() {
		return
	}
	l.ReportLink = cmp.Or(l.ReportLink, l.Name)
	makesReports := l.Receive.canRun(COP1) || l.SecurityReport
	if makesReports && l.ReportLink == l.Name && l.Transmit.canHaveOCF() {
		l.Transmit.OCF = true
	}
}

// checkReports makes sure that a link's reports have a way to go or to come.
func (p *Plan) checkReports(name string) error {
	l := p.Links[name]
	if l.ReportLink == "" {
		return nil
	}
	carrier := p.Links[l.ReportLink]
	if carrier == nil {
		return tree.Refuse("report_link", "there is no link %q; name the link whose frames have the OCF", l.ReportLink)
	}
	if l.SecurityReport && (!carrier.sendsOCF() || len(l.Receive.KeyFiles()) == 0) {
		return tree.Refuse("security_report", "it needs a key_file under channels, "+
			"and a report_link that sends tm, aos or uslp frames with an OCF")
	}
	sendsCLCWs := l.Receive.canRun(COP1) && carrier.sendsOCF()
	receivesCLCWs := l.Transmit.canRun(COP1) && carrier.Receive.canHaveOCF()
	if l.COP == COP1 && !sendsCLCWs && !receivesCLCWs {
		return tree.Refuse("report_link", "link %q cannot carry this link's CLCWs; "+
			"name a tm, aos or uslp link that runs the other way, "+
			"with a sink, transmit.scid and ocf: true if it is to send them", l.ReportLink)
	}
	return nil
}

// sendsOCF reports whether the link makes frames, and some of them have an OCF.
func (l *Link) sendsOCF() bool {
	out := l.Transmit
	if !out.canHaveOCF() || len(out.SCID) == 0 {
		return false
	}
	return out.OCF || slices.ContainsFunc(out.Channels, func(c Channel) bool { return c.OCF != nil && *c.OCF })
}
