package check

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"ddemos/election"
	"ddemos/gateways/ballotpage"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/certfile"
	"ddemos/internal/sys/version"
)

// This file opens the addresses that the ballots print, as a voter's browser would. Channels.go sends votes to them.

// maxPageSize is the most that is read of a page.
const maxPageSize = 16 << 20

// browser keeps no connection, so that each page shows the certificate that is served now.
var browser = &http.Client{Timeout: timeout, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment,
	DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10}}

// tryPrinted passes over the addresses that have a fault already.
func (r *Report) tryPrinted(ctx context.Context, s *survey) {
	var trying sync.WaitGroup
	defer trying.Wait()
	for i, b := range s.boards {
		if name := nodedir.Board.Name(i); b.err == nil {
			trying.Go(func() { r.tryFrontPage(ctx, s, name, b.URL) })
			if b.told != nil {
				trying.Go(func() { r.tryWrite(ctx, name, b.Client) })
			}
		}
	}
	for i, g := range s.m.Network.Gateways {
		if g.WebURL() != "" && s.gateways[i].err == nil {
			trying.Go(func() { r.tryFrontPage(ctx, s, nodedir.Gateway.Name(i), g.WebURL()) })
		}
		trying.Go(func() { r.tryChannels(ctx, s, i) })
	}
	if s.m.Links {
		trying.Go(func() { r.tryBallotPage(ctx, s) })
	}
}

// open gives the page at an address, and judges its certificate. If there is no page it adds the fault.
func (r *Report) open(ctx context.Context, s *survey, node, address string) (page []byte, ok bool) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	var response *http.Response
	if err == nil {
		response, err = browser.Do(request)
	}
	if err == nil {
		defer response.Body.Close()
		page, err = io.ReadAll(io.LimitReader(response.Body, maxPageSize))
	}
	switch {
	case err != nil && node == Election:
		r.fault(node, Page, fmt.Sprintf("links lead nowhere: %v", err), ballotPageRemedy)
		return nil, false
	case err != nil:
		r.unreachable(node, Page, address, err)
		return nil, false
	case response.TLS != nil && s.renews(address) && !overdue(response.TLS.PeerCertificates[0], time.Now()):
		r.pass(node, Certificate)
	case response.TLS != nil:
		r.judgeExpiry(s.m, node, "the certificate of "+request.URL.Host, lastsUntil(response.TLS))
	}
	if response.StatusCode != http.StatusOK {
		r.fault(node, Page, fmt.Sprintf("%s answers with HTTP %d", address, response.StatusCode),
			"Whoever runs that server or its proxy must make it serve the page.")
	}
	return page, response.StatusCode == http.StatusOK
}

// overdue reports whether a node that renews its certificate has been failing to: it has used up a tenth of the time
// that renewal leaves.
func overdue(c *x509.Certificate, now time.Time) bool {
	due := certfile.RenewalTime(c)
	return now.After(due.Add(c.NotAfter.Sub(due) / 10))
}

// lastsUntil is when the last of a connection's chains of trust ends.
func lastsUntil(state *tls.ConnectionState) (end time.Time) {
	for _, chain := range state.VerifiedChains {
		first := slices.MinFunc(chain, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
		if first.NotAfter.After(end) {
			end = first.NotAfter
		}
	}
	return end
}

func (r *Report) judgeExpiry(m *election.Manifest, node, what string, end time.Time) {
	if !end.Before(m.LatestClose()) {
		r.pass(node, Certificate)
		return
	}
	const layout = "2 January 2006, 15:04 MST"
	r.fault(node, Certificate, fmt.Sprintf("%s ends on %s, and voting may last until %s", what,
		end.In(m.Location()).Format(layout), m.LatestClose().In(m.Location()).Format(layout)),
		"Renew it before then. A node takes up renewed files within a minute; with acme, its log says what fails.")
}

func (r *Report) tryFrontPage(ctx context.Context, s *survey, node, base string) {
	page, ok := r.open(ctx, s, node, base+"/")
	if ok && bytes.Contains(page, []byte(s.m.Fingerprint.Grouped())) {
		r.pass(node, Page)
	} else if ok {
		r.fault(node, Page, "the page at "+base+" does not show this election's fingerprint",
			"Its operator must have the proxy pass every path to the node, and clear any cache.")
	}
}

// tryWrite sends a board as much as a trustee may, since proxies limit the size of a request.
func (r *Report) tryWrite(ctx context.Context, name string, board boardapi.Client) {
	size := boardapi.LargestWrite(board.Manifest)
	if _, err := board.Condition(ctx, size); err != nil {
		r.fault(name, Writes, fmt.Sprintf("a trial write of %d KiB fails: %v", size>>10+1, err),
			"Its operator must have the proxy pass PUT requests of that size, or the trustees cannot post.")
	} else {
		r.pass(name, Writes)
	}
}

const ballotPageRemedy = `Start the gateway that serves the page, or put the files of "ddemos ballots page --out" ` +
	"on the host that ballot_page names."

// tryBallotPage opens the page that links open, and the manifest that it reads.
func (r *Report) tryBallotPage(ctx context.Context, s *survey) {
	address := s.m.Network.BallotPageURL()
	base, err := url.Parse(address)
	if err != nil {
		r.fault(Election, Page, fmt.Sprintf("links lead nowhere: %v", err), ballotPageRemedy)
		return
	}
	page, ok := r.open(ctx, s, Election, address)
	if !ok {
		return
	}
	beside := base.ResolveReference(&url.URL{Path: ballotpage.ManifestName}).String()
	file, ok := r.open(ctx, s, Election, beside)
	if !ok {
		return
	}
	switch served, err := election.ParseManifest(file); {
	case err != nil || served.Fingerprint != s.m.Fingerprint:
		r.fault(Election, Page, beside+" is not this election's, so no link opens", ballotPageRemedy)
	case !slices.Equal(served.Network.Gateways, s.m.Network.Gateways) ||
		!slices.Equal(served.Network.Boards, s.m.Network.Boards):
		r.fault(Election, Page, beside+" gives other addresses than this election.json",
			`Run "ddemos move" on whichever copy is out of date.`)
	case bytes.Equal(page, ballotpage.HTML()):
		r.pass(Election, Page)
	case commonRelease(s.conditions()) != version.String():
		r.add(Election, Page, Unchecked, "the page at "+address+" is not that of this release, but neither are the nodes",
			"Check again with the nodes' release.")
	default:
		r.fault(Election, Page, "the page at "+address+" is not the one that this release serves", ballotPageRemedy)
	}
}
