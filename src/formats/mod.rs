//! Reading and writing glTF, OBJ, PLY and STL.
