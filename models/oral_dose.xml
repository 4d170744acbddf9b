<?xml version="1.0" encoding="UTF-8"?>
<!--
  A drug taken by mouth

  Source: a textbook scheme, written for sbml_ident. The plasma curve is a sum of two
  exponentials, and does not tell which of them is absorption. The values are only illustrative.

  sbml-ident analyze models/oral_dose.xml -y C
-->
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="oral_dose" name="A drug taken by mouth"
         substanceUnits="millimole" extentUnits="millimole" timeUnits="hour" volumeUnits="litre">
    <listOfUnitDefinitions>
      <unitDefinition id="millimole">
        <listOfUnits>
          <unit kind="mole" exponent="1" scale="-3" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="hour">
        <listOfUnits>
          <unit kind="second" exponent="1" scale="0" multiplier="3600"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="per_hour">
        <listOfUnits>
          <unit kind="second" exponent="-1" scale="0" multiplier="3600"/>
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="gut" spatialDimensions="3" size="1" constant="true"/>
      <compartment id="plasma" spatialDimensions="3" size="40" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="A" name="drug in the gut" compartment="gut" initialAmount="2"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="C" name="drug in the plasma" compartment="plasma" initialConcentration="0"
               hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="ka" name="absorption rate" value="1.2" units="per_hour" constant="true"/>
      <parameter id="ke" name="elimination rate" value="0.15" units="per_hour" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="absorption" name="absorption" reversible="false">
        <listOfReactants>
          <speciesReference species="A" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="C" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> ka </ci>
              <ci> A </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="elimination" name="elimination" reversible="false">
        <listOfReactants>
          <speciesReference species="C" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> plasma </ci>
              <ci> ke </ci>
              <ci> C </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
