<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>com.example</groupId>
  <artifactId>app</artifactId>
  <version>{{STABLE_VERSION}}</version>
  <scm>
    <tag>{{STABLE_COMMIT}}</tag>
  </scm>
</project>
