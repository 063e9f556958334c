//! GraphML.

use super::super::{BackboneLink, Place, Role};
use super::*;
use crate::kernel::Span;

pub(super) const GRAPH: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="n" for="node" attr.name="Label"/> <key id="r" for="node" attr.name="role"/>
  <key id="a" for="node" attr.name="lat"/> <key id="o" for="node" attr.name="lon"/>
  <key id="u" for="node" attr.name="utility"/> <key id="b" for="edge" attr.name="bandwidth"/>
  <key id="d" for="edge" attr.name="delay_ms"><default>2</default></key>
  <key id="e" for="edge" attr.name="delay_ms"/>
  <graph edgedefault="directed">
    <node id="0"><data key="n">Pärnu</data><data key="a">58.5</data><data key="o">24.5</data></node>
    <node id="1"><data key="n">Hub</data><data key="r">Router</data></node>
    <node id="group"><graph>
      <node id="2"><data key="n">Hub</data><data key="u">water</data></node>
      <node id="3"/>
    </graph></node>
    <edge source="0" target="1"><data key="b">1Gb/s</data></edge>
    <edge source="0" target="1"><data key="e">0.5</data></edge>
    <edge source="1" target="1"/>
    <edge source="1" target="2"/> <edge source="3" target="2"/>
  </graph>
</graphml>"#;

#[test]
fn reads_names_places_roles_and_links() {
    let Backbone { nodes, links, .. } = backbone("", GRAPH).unwrap();
    let names: Vec<_> = nodes.iter().map(|node| &node.name).collect();
    assert_eq!(names, ["Pärnu", "Hub 1", "Hub 2", "3"]);
    assert_eq!(
        nodes[0].place,
        Some(Place::Globe {
            latitude: 58.5,
            longitude: 24.5
        })
    );
    assert_eq!(nodes[1].place, None);
    let roles: Vec<_> = nodes.into_iter().map(|node| node.role).collect();
    assert_eq!(
        roles,
        [
            Role::PubFog,
            Role::Router,
            Role::UscFog("water".into()),
            Role::PubFog
        ]
    );
    let link = |ends, micros, bits_per_second| BackboneLink {
        ends,
        latency: Some(Span::MICROSECOND * micros),
        bits_per_second,
    };
    assert_eq!(
        links,
        [
            link([0, 1], 2000, Some(1e9)),
            link([0, 1], 500, None),
            link([1, 2], 2000, None),
            link([3, 2], 2000, None)
        ]
    );
}

#[test]
fn the_way_it_was_saved_makes_no_difference() {
    let declared = GRAPH.replace("UTF-8", "macintosh");
    let doctype = GRAPH.replace(
        "<graphml ",
        "<!DOCTYPE graphml SYSTEM 'graphml.dtd'><graphml ",
    );
    for bytes in [
        GRAPH.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(GRAPH).0.into_owned(),
        encoding_rs::MACINTOSH.encode(&declared).0.into_owned(),
        format!("\n{GRAPH}").replace('\n', "\r\n").into_bytes(),
        doctype.into_bytes(),
    ] {
        assert_eq!(backbone("", bytes), Ok(backbone("", GRAPH).unwrap()));
    }
}

#[test]
fn a_bare_number_needs_a_unit() {
    let graph = GRAPH.replace("1Gb/s", "100");
    assert_refused(backbone("", &graph), 15, &["bandwidth_unit"]);
    let speed = |settings| backbone(settings, &graph).unwrap().links[0].bits_per_second;
    assert_eq!(speed("bandwidth_unit = 'Mbit/s'"), Some(1e8));
    assert_eq!(speed("bandwidth = ''"), None);
    assert_refused(
        backbone("bandwidth = 'bandwith'", &graph),
        None,
        &["did you mean"],
    );
}

#[test]
fn an_attribute_is_found_by_a_word_of_its_name() {
    let links = backbone("", GRAPH).unwrap().links;
    for (from, to) in [
        ("delay_ms", "link_latency_ms"),
        ("delay_ms", "Propagation delay (ms)"),
        ("delay_ms", "latencyMs"),
        ("bandwidth", "link_bandwidth"),
    ] {
        let found = backbone("", GRAPH.replace(from, to)).unwrap();
        assert_eq!(found.links, links, "{to}");
        assert_says(&found.understood, &format!("from \"{to}\""));
    }
    let unknown = backbone("", GRAPH.replace("delay_ms", "rtt_ms")).unwrap();
    assert_says(&unknown.understood, "edge attributes not used: \"rtt_ms\"");
    let two = GRAPH
        .replacen("delay_ms", "queue_delay_ms", 1)
        .replace("\"delay_ms", "\"wire_delay_ms");
    assert_refused(backbone("", two), None, &["`latency`", "wire_delay_ms"]);
}

#[test]
fn a_disconnected_graph_names_what_is_cut_off() {
    let graph = GRAPH.replace(r#"<edge source="1" target="2"/>"#, "");
    assert_refused(backbone("", graph), None, &[r#"to "Hub 2", "3""#]);
}

#[test]
fn faults_are_refused_at_their_line() {
    for (from, to, line, word) in [
        (r#"source="3""#, r#"source="4""#, 18, "not the id of a node"),
        (r#"id="3""#, r#"id="2""#, 13, "used before"),
        ("Router", "core", 10, "not a role"),
        ("Router", "usc_fog", 10, "no utility"),
        ("58.5", "", 9, "only one"),
        ("58.5", "158.5", 9, "not a latitude"),
        ("1Gb/s", "0 bit/s", 15, "out of range"),
        ("Pärnu", "A & B", 9, "well-formed"),
        (
            "</graphml>",
            "<graph/></graphml>",
            20,
            "more than one graph",
        ),
    ] {
        assert_refused(backbone("", GRAPH.replace(from, to)), line, &[word]);
    }
    assert_refused(backbone("", "<svg/>"), 1, &["<graphml>"]);
    assert_refused(
        backbone("", "<graphml><graph/></graphml>"),
        None,
        &["no nodes"],
    );
}

#[test]
fn deep_nesting_and_entities_are_refused() {
    for tag in [
        "<a>",
        "<a b='/>'>",
        "<a><!-- </a> -->",
        "<a><![CDATA[</a>]]>",
    ] {
        assert_refused(backbone("", tag.repeat(100_000)), 1, &["nested"]);
    }
    let entities =
        "<!DOCTYPE graphml [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;'>]><graphml>&b;</graphml>";
    assert_refused(backbone("", entities), 1, &["DOCTYPE"]);
}

#[test]
fn x_and_y_are_metres_only_if_they_make_a_city() {
    let node =
        |id, x| format!("<node id='{id}'><data key='x'>{x}</data><data key='y'>50</data></node>");
    let content = format!(
        "<graphml><key id='x'/><key id='y'/><graph>{}{}<edge source='a' target='b'/></graph></graphml>",
        node("a", 6),
        node("b", 13)
    );
    assert_refused(backbone("", &content), None, &["`longitude`", "`unit`"]);
    let place = |keys| backbone(keys, &content).unwrap().nodes[1].place;
    assert_eq!(
        place("unit = 'km'"),
        Some(Place::Plane { x: 13e3, y: 50e3 })
    );
    assert_eq!(
        place("longitude = 'x'\nlatitude = 'y'"),
        Some(Place::Globe {
            latitude: 50.0,
            longitude: 13.0
        })
    );
}
