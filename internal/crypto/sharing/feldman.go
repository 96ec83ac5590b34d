package sharing

import "ddemos/internal/crypto/group"

// Feldman holds each coefficient of a polynomial times G. The first is the secret times G, and from all of them anyone
// can work out any holder's share times G, and so check that share.
type Feldman []group.Point

// Feldman returns the points that check p's shares.
func (p Polynomial) Feldman() []group.Encoded {
	points := make([]group.Encoded, len(p))
	for i, coefficient := range p {
		points[i] = group.MulG(coefficient).Encode()
	}
	return points
}

// DecodeFeldman reads what [Polynomial.Feldman] gave.
func DecodeFeldman[E ~[group.Size]byte](encoded []E) (f Feldman, err error) {
	f = make(Feldman, len(encoded))
	for i, e := range encoded {
		if f[i], err = group.Encoded(e).Decode(); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// Point returns a holder's share times G.
func (f Feldman) Point(holder int) group.Point {
	x, y := group.Int(uint64(holder)), f[len(f)-1]
	for i := len(f) - 2; i >= 0; i-- {
		y = y.Mul(x).Add(f[i])
	}
	return y
}

// Claim says that share is a holder's. The share of holder 0 is the secret itself.
func (f Feldman) Claim(holder int, share group.Scalar) *Claim {
	return &Claim{holder: holder, b: share, points: f}
}
