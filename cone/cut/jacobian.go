package cut

// Jacobian is the derivative of a projection: a symmetric matrix with eigenvalues in [0, 1].
// At a kink it is the limit from one side.
type Jacobian struct {
	// identity is the set's size at a point inside it, where the terms are not filled in; else 0.
	identity int
	count    int
	terms    [4]Term
}

// Term is the matrix Weight V Vᵀ.
type Term struct {
	Weight float64
	V      Vec
}

var identityTerms = [4]Term{{1, axes[0]}, {1, axes[1]}, {1, axes[2]}, {1, axes[3]}}

// IsIdentity reports whether the projected point was inside the set.
func (j *Jacobian) IsIdentity() bool { return j.identity != 0 }

// Terms returns at most four terms whose sum is j. The caller must not change them.
func (j *Jacobian) Terms() []Term {
	if j.identity != 0 {
		return identityTerms[:j.identity]
	}
	return j.terms[:j.count]
}

// MulVec returns the product of j and v.
func (j *Jacobian) MulVec(v Vec) Vec {
	var sum Vec
	terms := j.Terms()
	for i := range terms {
		t := &terms[i]
		sum = sum.AddScaled(t.Weight*t.V.Dot(v), t.V)
	}
	return sum
}

func (j *Jacobian) clear() { j.identity, j.count = 0, 0 }

func (j *Jacobian) add(weight float64, v Vec) {
	// Assigning a whole term would copy it through the stack, and stall on the stores.
	t := &j.terms[j.count&3]
	t.Weight, t.V = weight, v
	j.count++
}

// addAround adds the two directions across the axis that are normal to the unit vector (u, v, w).
func (j *Jacobian) addAround(weight, u, v, w float64) {
	// The basis of Duff et al. (2017), which has no singular direction.
	sign := 1.0
	if w < 0 {
		sign = -1
	}
	k := -1 / (sign + w)
	j.add(weight, Vec{U: 1 + sign*k*u*u, V: sign * k * u * v, W: -sign * u})
	j.add(weight, Vec{U: k * u * v, V: sign + k*v*v, W: -v})
}
