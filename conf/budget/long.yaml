defaults: [paper, _self_]
generations: 1000
