package bag

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/logs/entry"
)

// topic is one that has messages.
type topic struct {
	name, typeName string
	readAs         *messageType // nil for any other type
}

func (t topic) String() string {
	return fmt.Sprintf("%.200q (%.80s)", t.name, strings.Trim(fmt.Sprintf("%q", cmp.Or(t.typeName, "no type")), `"`))
}

func (p *part) topicOf(ch *channel) topic {
	// The type is geometry_msgs/Wrench in ROS 1, and has msg in the middle in ROS 2 and in IDL.
	name := strings.Replace(strings.ReplaceAll(p.types[ch.schema], "::", "/"), "/msg/", "/", 1)
	return topic{ch.topic, name, messageTypes[name]}
}

// chooseTopics returns the topics to read, and marks their channels.
func chooseTopics(parts []*part, opts *Options) ([]topic, error) {
	var all []topic
	for _, p := range parts {
		for _, ch := range p.channels {
			if ch.used && ch.defined {
				all = append(all, p.topicOf(ch))
			}
		}
	}
	slices.SortFunc(all, func(a, b topic) int { return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.typeName, b.typeName)) })
	chosen, err := choose(slices.Compact(all), opts)
	if err != nil {
		return nil, err
	}
	for _, p := range parts {
		for _, ch := range p.channels {
			if t := p.topicOf(ch); slices.Contains(chosen, t) {
				if ch.wanted = t.readAs; ch.encoding != encodingCDR && ch.encoding != encodingROS1 {
					return nil, fmt.Errorf("topic %v is encoded as %.40q: want cdr or ros1", t, ch.encoding)
				}
			}
		}
	}
	return chosen, nil
}

// choose takes a wrench topic, or for a hand a joint topic and any wrench topic.
func choose(all []topic, opts *Options) ([]topic, error) {
	ofKind := func(k entry.Kind) []topic {
		return slices.DeleteFunc(slices.Clone(all), func(t topic) bool { return t.readAs == nil || t.readAs.kind != k })
	}
	wrenches, joints := ofKind(entry.Wrench), ofKind(entry.Joints)
	if len(all) == 0 {
		return nil, errors.New("the bag has no messages")
	}
	if len(opts.Joints) == 0 {
		if len(joints) > 0 && len(named(wrenches, opts.Sensor)) == 0 && len(named(joints, opts.Sensor)) > 0 {
			return nil, fmt.Errorf("the joint states on %s need a hand: give a --config that has one, and a --hold", list(named(joints, opts.Sensor)))
		}
		return one(wrenches, all, "wrench", "--sensor", opts.Sensor)
	}
	if opts.Sensor != "" && opts.JointTopic == "" && len(named(wrenches, opts.Sensor)) == 0 {
		return one(joints, all, "JointState", "--sensor", opts.Sensor)
	}
	flag := "--joints"
	if len(wrenches) == 0 && opts.JointTopic == "" {
		flag = "--sensor"
	}
	chosen, err := one(joints, all, "JointState", flag, opts.JointTopic)
	if err != nil || opts.Sensor == "" && len(wrenches) == 0 {
		return chosen, err
	}
	wrench, err := one(wrenches, all, "wrench", "--sensor", opts.Sensor)
	return append(chosen, wrench...), err
}

// one returns the only candidate that goes by the name, which may be empty.
func one(candidates, all []topic, what, flag, name string) ([]topic, error) {
	found := named(candidates, name)
	switch {
	case len(candidates) == 0:
		return nil, fmt.Errorf("the bag has no %s topic, only %s", what, list(all))
	case len(found) == 0:
		return nil, fmt.Errorf("%s: there is no %s topic %q: the bag has %s", flag, what, name, list(candidates))
	case found[0].name != found[len(found)-1].name:
		return nil, fmt.Errorf("the bag has more than one %s topic, %s: choose one with %s TOPIC", what, list(found), flag)
	}
	return found, nil
}

func named(topics []topic, name string) []topic {
	if name == "" {
		return topics
	}
	names := make([]string, len(topics))
	for i, t := range topics {
		names[i] = t.name
	}
	meant := entry.Meant(names, name)
	return slices.DeleteFunc(slices.Clone(topics), func(t topic) bool { return !slices.Contains(meant, t.name) })
}

func list(topics []topic) string {
	const most = 20
	var texts []string
	for _, t := range topics[:min(len(topics), most)] {
		texts = append(texts, t.String())
	}
	if len(topics) > most {
		texts = append(texts, fmt.Sprintf("and %d more", len(topics)-most))
	}
	return strings.Join(texts, ", ")
}
