//! CityJSON, OBJ and OFF.
