generations: 200
