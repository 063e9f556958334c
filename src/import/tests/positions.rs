//! Files of sites and homes.

use super::super::Place;
use super::*;

fn site(name: Option<&str>, latitude: f64, longitude: f64) -> Site {
    Site {
        name: name.map(str::to_owned),
        place: Place::Globe {
            latitude,
            longitude,
        },
    }
}

#[test]
fn degrees_in_any_spelling() {
    for content in [
        "SITE_ID,LATITUDE,LONGITUDE,NAME\na,-37.75,144.125,x\nb,52.5,-1.5,y\n",
        "Masts\n\nLng; Lat ;Name\n144,125;-37,75;a\n;;\n-1,5;52,5;b\nEnd of list\n",
        "name\tlat\tlon\na\t37°45'S\t144°7'30\"E\nb\t52.5 N\t358.5\n",
        "name,lat,lon\na,37 45 00 S,144 07 30 E\nb,52:30:00N,1:30:00W\n",
        "name,geometry\na,POINT (144.125 -37.75)\nb,Point(-1.5 52.5)\n",
        "name;lon_lat\na;144.125, -37.75\nb;-1.5,52.5\n",
    ] {
        let expected = [
            site(Some("a"), -37.75, 144.125),
            site(Some("b"), 52.5, -1.5),
        ];
        assert_eq!(sites("", content).unwrap(), expected, "{content}");
    }
}

#[test]
fn metres_on_a_plane() {
    for content in [
        "x,y\n1500,-20.5\n",
        "Easting;Northing\n1.500,0;-20,5\n",
        "x_km,y_km\n1.5,-0.0205\n",
        "x,y\n[km],[km]\n1.5,-0.0205\n",
    ] {
        let place = sites("", content).unwrap()[0].place;
        assert_eq!(
            place,
            Place::Plane {
                x: 1500.0,
                y: -20.5
            },
            "{content}"
        );
    }
}

#[test]
fn degrees_are_not_taken_for_metres() {
    let content = "X,Y\n144.9,-37.8\n145.0,-37.9\n";
    assert_refused(sites("", content), None, &["longitude = \"X\""]);
    assert_eq!(
        sites("latitude = 'y'\nlongitude = 'x'", content).unwrap()[0],
        site(None, -37.8, 144.9)
    );
    assert_eq!(
        sites("unit = 'm'", content).unwrap()[0].place,
        Place::Plane { x: 144.9, y: -37.8 }
    );
}

#[test]
fn other_units_of_length_are_converted_or_asked_for() {
    let east = |keys, header| {
        let place = sites(keys, format!("{header}\n0,0\n10,6\n"))?[1].place;
        Ok(if let Place::Plane { x, .. } = place {
            x.round()
        } else {
            f64::NAN
        })
    };
    assert_eq!(east("", "x (ft),y (ft)"), Ok(3.0));
    assert_eq!(east("", "x_miles,y_miles"), Ok(16_093.0));
    assert_eq!(east("", "x_m,y_m"), Ok(10.0));
    assert_eq!(east("unit = 'km'", "x,y"), Ok(10_000.0));
    assert_refused(east("", "x,y"), None, &["`unit`"]);
}

#[test]
fn rows_that_are_left_out_are_reported() {
    let content = "name,lat,lon\n#1,51,0\n# b,52,0\nc,53,0\nd,0,0\nThe end\n";
    let Positions {
        sites: found,
        skipped,
        ..
    } = positions("", content).unwrap();
    assert_eq!(
        *found,
        [site(Some("#1"), 51.0, 0.0), site(Some("c"), 53.0, 0.0)]
    );
    for words in [
        "comments skipped: 1 (on line 3)",
        "longitude 0",
        "(on line 6)",
    ] {
        assert_says(&skipped, words);
    }
    assert_eq!(sites("", "lat,lon\n0,0\n0.1,0.1\n").unwrap().len(), 2);
}

#[test]
fn names_are_unique_or_absent() {
    let content = "name,lat,lon\na,1,2\na,3,4\n";
    assert_eq!(
        sites("", content).unwrap(),
        [site(None, 1.0, 2.0), site(None, 3.0, 4.0)]
    );
    assert_refused(sites("name = 'name'", content), 3, &["earlier row"]);
    assert_eq!(
        sites("", "name,lat,lon,id\na,1,2,7\n").unwrap(),
        [site(Some("7"), 1.0, 2.0)]
    );
    assert_refused(
        sites("", "name,x,y\na,100,200\nTotal,100,200\n"),
        3,
        &["a sum"],
    );
}

#[test]
fn a_name_in_another_code_page_needs_the_key() {
    let content = encoding_rs::WINDOWS_1251
        .encode("name,lat,lon\nВарна,43,28\n")
        .0;
    assert_refused(sites("", &content), 2, &["`encoding`"]);
    assert_eq!(
        sites("encoding = 'cp1251'", content).unwrap(),
        [site(Some("Варна"), 43.0, 28.0)]
    );
}

#[test]
fn a_row_without_a_position_is_refused_unless_it_is_filtered_out() {
    let content = "id,lat,lon\na,1,2\nb,,\nc,NaN,NaN\n";
    assert_refused(sites("", content), 3, &["filter.\"lat\" = \"*\""]);
    assert_eq!(
        sites("filter.lat = '*'", content).unwrap(),
        [site(Some("a"), 1.0, 2.0)]
    );
    assert_refused(sites("", "lat,lon\n144.9,-37.8\n"), 2, &["swapped"]);
    assert_refused(sites("", "a,b\n1,2\n"), 1, &["`latitude`"]);
}

#[test]
fn one_column_may_hold_both_coordinates() {
    let content = "id;Geo Point\na;48.5, 2.25\n";
    assert_refused(sites("", content), 1, &["set both"]);
    let keys = "latitude = 'Geo Point'\nlongitude = 'Geo Point'";
    assert_eq!(sites(keys, content).unwrap(), [site(Some("a"), 48.5, 2.25)]);
    assert_refused(sites(keys, "id;Geo Point\na;48,5\n"), 2, &["two columns"]);
    assert_refused(sites("", "lat,lon\n48.5 2.25,2\n"), 2, &["not a latitude"]);
}

#[test]
fn whatever_could_be_degrees_needs_a_key() {
    for content in [
        "meter_x,meter_y\n2.3,48.8\n2.4,48.9\n",
        "x,y\n-74,40\n139,35\n",
    ] {
        assert_refused(sites("", content), None, &["`longitude`", "`unit`"]);
    }
}

#[test]
fn stray_positions_are_named() {
    let city = "name,lat,lon\na,48.1,11.5\nb,48.11,11.51\nc,48.12,11.49\nd,48.09,11.52\n";
    assert_eq!(positions("", city).unwrap().skipped, [""; 0]);
    for stray in ["-48.1,11.5", "11.5,48.1", "48.1,1.15"] {
        assert_says(
            &positions("", format!("{city}e,{stray}\n")).unwrap().skipped,
            "e on line 6",
        );
    }
    let fiji = "lat,lon\n-16.8,179.99\n-16.81,-179.99\n-16.82,179.98\n";
    assert_eq!(positions("", fiji).unwrap().skipped, [""; 0]);
}

#[test]
fn repeated_positions_are_named_or_merged() {
    let content = "id,lat,lon\na,1,2\nb,1.0,2.00\nc,1,2.01\n";
    let read = |keys| {
        positions(keys, content)
            .map(|read| (read.sites.len(), read.skipped.concat()))
            .unwrap()
    };
    assert!(matches!(read(""), (3, warning) if warning.contains("`merge = true`: 1 (on line 3)")));
    assert_eq!(
        (read("merge = true").0, read("merge = false")),
        (2, (3, String::new()))
    );
}

#[test]
fn a_column_of_units_counts_and_a_key_against_the_file_is_a_warning() {
    let content = "x,y,unit\n0,0,km\n3,4,km\n";
    assert_eq!(
        sites("", content).unwrap()[1].place,
        Place::Plane { x: 3e3, y: 4e3 }
    );
    assert_says(
        &positions("unit = 'mi'", content).unwrap().skipped,
        "the file says km",
    );
}
