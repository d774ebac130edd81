package urdf

import "math"

const loopRemedy = "a URDF is a tree, so cut the loop, and couple its joints with <mimic>"

// connect sets each link's joint and the root, if the links form one tree.
func (r *Robot) connect() error {
	for i, j := range r.Joints {
		child := &r.Links[j.Child]
		if child.Joint >= 0 {
			return errorAt(j.Line, "joints %.64q and %.64q both have the child %.64q: %s", r.Joints[child.Joint].Name, j.Name, child.Name, loopRemedy)
		}
		child.Joint = i
	}
	// Each walk towards the root marks its links, and ends at one that is marked.
	walk := make([]int, len(r.Links))
	for start := range r.Links {
		for i := start; walk[i] == 0 && r.Links[i].Joint >= 0; {
			j := &r.Joints[r.Links[i].Joint]
			if walk[i], i = start+1, j.Parent; walk[i] == start+1 {
				return errorAt(j.Line, "joint %.64q closes a loop: %s", j.Name, loopRemedy)
			}
		}
	}
	r.Root = -1
	for i, link := range r.Links {
		if link.Joint >= 0 {
			continue
		}
		if r.Root >= 0 {
			return errorAt(link.Line, "no joint connects link %.64q with %.64q: add one, or remove the link", link.Name, r.Links[r.Root].Name)
		}
		r.Root = i
	}
	return nil
}

// maxMimicChain bounds the joints between a mimic and its driver. Real hands have one or two.
const maxMimicChain = 64

// resolveMimics makes each mimic of a mimic follow the joint at the end of the chain.
func (r *Robot) resolveMimics() error {
	for i := range r.Joints {
		j := &r.Joints[i]
		if j.Driver == i {
			continue
		}
		for length := 0; ; length++ {
			next := r.Joints[j.Driver]
			if length == maxMimicChain || j.Driver == i {
				return errorAt(j.Line, "joint %.64q mimics joints that mimic each other: remove the <mimic> of the one that is driven", j.Name)
			}
			if next.Driver == j.Driver {
				break
			}
			j.Driver, j.Multiplier, j.Offset = next.Driver, j.Multiplier*next.Multiplier, j.Multiplier*next.Offset+j.Offset
		}
		if driver := r.Joints[j.Driver]; !driver.Type.Drivable() {
			return errorAt(j.Line, "joint %.64q mimics the %v joint %.64q: want a revolute, continuous or prismatic one", j.Name, driver.Type, driver.Name)
		}
		if !(math.Abs(j.Multiplier) <= maxNumber && math.Abs(j.Offset) <= maxNumber) {
			return errorAt(j.Line, "joint %.64q has a multiplier or offset over %g in all: correct its <mimic>", j.Name, maxNumber)
		}
	}
	return nil
}
