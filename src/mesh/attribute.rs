//! Per-vertex data other than positions.

/// What an [`Attribute`] means, which decides how it is weighed and blended.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semantic {
    /// A unit normal. Three numbers.
    Normal,
    /// A unit tangent and the sign of the bitangent. Four numbers.
    Tangent,
    /// Texture coordinates of the given set. Two numbers.
    TexCoord(u32),
    /// A linear colour of the given set. Three or four numbers.
    Color(u32),
    /// Four joint indices of the given set, as whole numbers.
    Joints(u32),
    /// The four weights of the joints of the same set.
    Weights(u32),
    /// The position delta of the given blend shape. Three numbers.
    MorphPosition(u32),
    /// The normal delta of the given blend shape. Three numbers.
    MorphNormal(u32),
    /// The tangent delta of the given blend shape. Three numbers.
    MorphTangent(u32),
    /// How much an error at this vertex counts: 1 is usual, more keeps more detail. One number.
    Importance,
    /// Above 0.5, the vertex is never moved or removed. One number.
    Lock,
    /// The application's own data, blended linearly. One to four numbers.
    Custom(String),
    /// The application's own data that must not be blended, such as an identifier. One to four
    /// values, which are copied and compared bit for bit and need not be finite.
    Label(String),
}

impl Semantic {
    /// Whether `width` numbers a vertex suit this meaning.
    pub fn allows_width(&self, width: usize) -> bool {
        match self {
            Self::Normal
            | Self::MorphPosition(_)
            | Self::MorphNormal(_)
            | Self::MorphTangent(_) => width == 3,
            Self::Tangent | Self::Joints(_) | Self::Weights(_) => width == 4,
            Self::TexCoord(_) => width == 2,
            Self::Color(_) => width == 3 || width == 4,
            Self::Importance | Self::Lock => width == 1,
            Self::Custom(_) | Self::Label(_) => (1..=4).contains(&width),
        }
    }
}

/// One kind of data for every vertex of a mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attribute {
    /// What the numbers mean.
    pub semantic: Semantic,
    /// Numbers a vertex.
    pub width: usize,
    /// `width` numbers for the first vertex, then for the second, and so on.
    pub values: Vec<f32>,
}

impl Attribute {
    /// Takes `width` numbers a vertex from a flat list.
    pub fn new(semantic: Semantic, width: usize, values: Vec<f32>) -> Self {
        Self {
            semantic,
            width,
            values,
        }
    }

    /// Takes one array a vertex.
    pub fn from_rows<const N: usize>(
        semantic: Semantic,
        rows: impl IntoIterator<Item = [f32; N]>,
    ) -> Self {
        Self::new(semantic, N, rows.into_iter().flatten().collect())
    }

    /// The numbers of one vertex.
    ///
    /// # Panics
    /// If there is no such vertex.
    #[inline]
    pub fn row(&self, vertex: usize) -> &[f32] {
        &self.values[vertex * self.width..][..self.width]
    }
}
