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

pub(super) const GML: &str = r#"Creator "a program"
# A comment
graph [
  directed 1
  stats [ nodes 4 ]
  node [ id 0 label "P&#228;rnu" lat 58.5 lon 24.5 graphics [ x 1.0 y -2E3 ] ]
  node [ id 1 label "Hub [1]" role "router" ]
  node [ id 2 ]
  edge [ source 0 target 1 LinkSpeed "100" LinkSpeedUnits "M" delay_ms 2 ]
  edge [ source 1 target 0 LinkSpeed "100" LinkSpeedUnits "M" delay_ms 2 ]
  edge [ source 1 target 2 LinkSpeed 2.5 LinkSpeedUnits "G" ]
]"#;

fn speeds(settings: &str, graph: &str) -> Vec<Option<f64>> {
    let links = backbone(settings, graph).unwrap().links;
    links.iter().map(|link| link.bits_per_second).collect()
}

#[test]
fn gml_gives_the_same_things_as_graphml() {
    let Backbone {
        nodes,
        links,
        skipped,
        ..
    } = backbone("", GML).unwrap();
    assert_eq!(
        Vec::from_iter(nodes.iter().map(|node| &node.name)),
        ["Pärnu", "Hub [1]", "2"]
    );
    assert_eq!(
        (nodes[0].place.is_some(), &nodes[1].role),
        (true, &Role::Router)
    );
    assert_eq!(
        (links[0].latency, skipped),
        (Some(Span::MILLISECOND * 2), vec![])
    );
    for (from, to, line, words) in [
        ("id 2 ]", "id ]", 8, "a key and its value"),
        ("id 2 ]", "id 1 ]", 8, "used before"),
        ("target 2", "target 7", 11, "not the id"),
        ("\"G\" ]\n]", "\"G\" ]", 12, "never closed"),
        ("\n]", "\n] graph [ ]", 12, "more than one graph"),
    ] {
        assert_refused(backbone("", GML.replace(from, to)), line, &[words]);
    }
}

#[test]
fn opposite_directed_edges_are_one_link() {
    assert_eq!(speeds("", GML), [Some(1e8), Some(2.5e9)]);
    assert_eq!(
        speeds("", &GML.replace("directed 1", "directed 0")).len(),
        3
    );
    let uneven = GML.replace("target 0 LinkSpeed \"100\"", "target 0 LinkSpeed 10");
    assert_eq!(speeds("", &uneven), [Some(1e7), Some(2.5e9)]);
    assert_says(&backbone("", uneven).unwrap().skipped, "directions differ");

    let back = |edge: &str| GRAPH.replace(r#"<edge source="1" target="1"/>"#, edge);
    let paired = backbone(
        "",
        back(r#"<edge source="1" target="0"><data key="e">0.5</data></edge>"#),
    );
    assert_eq!(paired.unwrap().links, backbone("", GRAPH).unwrap().links);
    assert_eq!(
        speeds(
            "",
            &back(r#"<edge source="1" target="0" directed="false"/>"#)
        )
        .len(),
        5
    );
}

#[test]
fn a_unit_attribute_counts() {
    let expected = [Some(1e8), Some(2.5e9)];
    for name in ["link_speed_unit", "bandwidthUnits", "unit"] {
        let graph = GML
            .replace("LinkSpeedUnits", name)
            .replace("\"M\"", "\"Mbps\"");
        assert_eq!(speeds("", &graph), expected, "{name}");
    }
    let whole = GML
        .replace("LinkSpeedUnits \"M\"", "")
        .replace("directed 1", "directed 1 LinkSpeedUnits \"M\"");
    assert_eq!(speeds("", &whole), expected);
    assert_eq!(speeds("bandwidth_unit = 'Mbit/s'", GML), expected);
    for (keys, words) in [
        ("bandwidth_unit = 'Mbit/s'", "1 (on line 11)"),
        ("latency_unit = 's'", "`latency_unit` disagree"),
    ] {
        assert_says(&backbone(keys, GML).unwrap().skipped, words);
    }
}

#[test]
fn the_speed_of_a_road_is_no_bandwidth() {
    let roads = GML
        .replace("LinkSpeedUnits", "lanes")
        .replace("LinkSpeed", "speed_kph");
    assert_eq!(speeds("", &roads), [None, None]);
}

#[test]
fn a_key_keeps_the_largest_component() {
    let graph = GML.replace(
        "node [ id 1",
        "node [ id 8 ] node [ id 9 ] edge [ source 8 target 9 ] node [ id 1",
    );
    assert_eq!(answers(backbone("", &graph)), ["largest_component = true"]);
    let (kept, whole) = (
        backbone("largest_component = true", graph).unwrap(),
        backbone("", GML).unwrap(),
    );
    assert_eq!((kept.nodes, kept.links), (whole.nodes, whole.links));
    assert_says(&kept.skipped, "left out: \"8\", \"9\"");
}

#[test]
fn comments_do_not_hide_a_value() {
    let graph = GRAPH.replace("1Gb/s", "<!-- new -->1<![CDATA[Gb]]><!-- 2024 -->/s");
    assert_eq!(speeds("", &graph)[0], Some(1e9));
}
