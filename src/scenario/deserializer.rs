//! Lets serde read a TOML value, with errors whose cause and fix are apart and in a user's words.
//!
//! It is lenient where an override without quotes may have been taken for another type.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, Error, IntoDeserializer, Unexpected, Visitor};
use toml::Value;

use super::fault::Fault;
use crate::files::suggest;

#[derive(Clone, Copy)]
pub(super) struct ValueDeserializer<'a>(pub &'a Value);

impl<'de> IntoDeserializer<'de, Fault> for ValueDeserializer<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> ValueDeserializer<'de> {
    /// Takes `1e6` too, and in quotes a number that is too large for TOML.
    fn whole<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.0 {
            Value::Float(number) if number.fract() == 0.0 && number.abs() <= 1e15 => {
                visitor.visit_i64(*number as i64)
            }
            Value::String(text) if let Ok(number) = text.parse() => visitor.visit_u64(number),
            _ => self.deserialize_any(visitor),
        }
    }

    fn text<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.0 {
            Value::Integer(number) => visitor.visit_string(number.to_string()),
            _ => self.deserialize_any(visitor),
        }
    }
}

/// Methods for types without parts, so that any fault means that the value is not what is asked for.
macro_rules! scalars {
    ($($method:ident, $read:ident, $wanted:literal;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            let fix = concat!("write ", $wanted);
            self.$read(visitor).map_err(|fault| Fault::new(fault.cause, fix))
        }
    )*};
}

impl<'de> Deserializer<'de> for ValueDeserializer<'de> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.0 {
            Value::String(text) => visitor.visit_borrowed_str(text),
            Value::Integer(number) => visitor.visit_i64(*number),
            Value::Float(number) if number.is_finite() => visitor.visit_f64(*number),
            Value::Float(number) => Err(Fault::invalid_type(
                Unexpected::Float(*number),
                &"a finite number",
            )),
            Value::Boolean(truth) => visitor.visit_bool(*truth),
            Value::Datetime(time) => visitor.visit_string(time.to_string()),
            Value::Array(list) => {
                SeqDeserializer::new(list.iter().map(Self)).deserialize_any(visitor)
            }
            Value::Table(table) => {
                let pairs = table.iter().map(|(name, value)| (&**name, Self(value)));
                MapDeserializer::new(pairs).deserialize_any(visitor)
            }
        }
    }

    scalars! {
        deserialize_u32, whole, "a whole number that is not negative, and below four billion";
        deserialize_u64, whole, "a whole number that is not negative";
        deserialize_i64, whole, "a whole number";
        deserialize_f64, deserialize_any, "a finite number without quotes or a unit";
        deserialize_bool, deserialize_any, "true or false";
        deserialize_string, text, "a text in quotes";
        deserialize_char, text, "one character in quotes";
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.text(visitor)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.0 {
            Value::Array(_) => self.deserialize_any(visitor),
            _ => Err(Fault::new("must be a list", "put it in square brackets")),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.0 {
            Value::Table(_) => self.deserialize_any(visitor),
            Value::Array(_) => Err(Fault::new(
                "cannot be a list",
                "write one table, with single square brackets around its name",
            )),
            _ => Err(Fault::new("must be a table", "write a table of keys")),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.deserialize_map(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        known: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self.0 {
            Value::String(word) => visitor.visit_enum(word.as_str().into_deserializer()),
            _ => Err(Fault::new(
                "must be one word",
                suggest("", known.iter().copied()),
            )),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 u8 u16 f32 bytes byte_buf unit unit_struct tuple tuple_struct identifier ignored_any
    }
}
